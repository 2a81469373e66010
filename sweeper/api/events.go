package api

import (
	"bytes"
	"context"
	"errors"
	"io"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/go-json-experiment/json/jsontext"

	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/importer"
	"sweeperd/sweeper/lifecycle"
)

const (
	maxEvents     = 10_000
	maxEventsBody = 8 << 20
)

type eventsInput struct {
	RawBody []byte `contentType:"application/json"`
}

type recording struct {
	Recorded   int `json:"recorded"`
	Duplicates int `json:"duplicates"`
	// If the events concern exactly one case, these fields repeat what Results say about it.
	Case                  string           `json:"case,omitempty"`
	Status                lifecycle.Status `json:"status,omitempty"`
	ScheduledDeletionAt   lifecycle.Time   `json:"scheduled_deletion_at,omitzero"`
	BackupWindowExpiresAt lifecycle.Time   `json:"backup_window_expires_at,omitzero"`

	Results []sweeper.Receipt `json:"results" doc:"One for each event, in the order sent"`
}

func (s *server) addEvents() {
	handle(s, route{
		id: "record-events", pattern: "POST /v1/events", summary: "Record events: all of them, or none",
		roles: roles(auth.App), rawBody: true, maxBody: maxEventsBody,
	}, s.recordEvents)
	document := s.huma.OpenAPI()
	event := document.Components.Schemas.Schema(reflect.TypeFor[lifecycle.Event](), true, "")
	document.Paths["/v1/events"].Post.RequestBody.Content["application/json"].Schema = &huma.Schema{
		OneOf: []*huma.Schema{{Type: huma.TypeArray, Items: event, MaxItems: new(maxEvents)}, event},
	}
}

func (s *server) recordEvents(ctx context.Context, in *eventsInput) (*recording, error) {
	events, refusal := decodeEvents(in.RawBody, s.Engine.Policy().Zone)
	if refusal != nil {
		return nil, refusal
	}
	by := callerOf(ctx)
	for i := range events {
		if kind := events[i].Type; by.role != auth.Operator && (kind == lifecycle.HoldPlaced || kind == lifecycle.HoldReleased) {
			return nil, forbidden("%s needs a token with the role operator", kind).about(i)
		}
	}
	receipts, err := s.Engine.Record(ctx, by.Caller, events)
	if err != nil {
		return nil, err
	}
	return summarize(receipts), nil
}

// decodeEvents reads an array of events, or one by itself, and stops at the first fault.
func decodeEvents(body []byte, zone *time.Location) (events []lifecycle.Event, _ *problem) {
	body = bytes.TrimPrefix(body, []byte("\ufeff"))
	// Duplicate names are allowed here, so that the importer can refuse them with a clearer message.
	decoder := jsontext.NewDecoder(bytes.NewBuffer(body), jsontext.AllowDuplicateNames(true))
	inArray := decoder.PeekKind() == '['
	if inArray {
		_, _ = decoder.ReadToken() // cannot fail, since PeekKind has seen the token
	}
	for inArray && decoder.PeekKind() != ']' || !inArray && len(events) == 0 {
		if len(events) == maxEvents {
			return nil, badInput("there are more than %d events; send them in several requests", maxEvents)
		}
		object, err := decoder.ReadValue()
		if err != nil {
			return nil, badInput("is not valid JSON: %.200v", err).about(len(events))
		}
		event, err := importer.DecodeEvent(object, zone)
		if err != nil {
			return nil, badInput("%v", err).about(len(events))
		}
		events = append(events, event)
	}
	if inArray {
		_, _ = decoder.ReadToken()
	}
	if _, err := decoder.ReadToken(); !errors.Is(err, io.EOF) {
		return nil, badInput("more follows the first JSON value; send the events as one array")
	}
	return events, nil
}

func summarize(receipts []sweeper.Receipt) *recording {
	sum := &recording{Results: receipts}
	var only sweeper.Receipt
	several := false
	for _, receipt := range receipts {
		if receipt.Duplicate {
			sum.Duplicates++
		} else {
			sum.Recorded++
		}
		if receipt.Case != "" {
			several = several || only.Case != "" && only.Case != receipt.Case
			only = receipt
		}
	}
	if !several {
		sum.Case = only.Case
		sum.Status = only.Status
		sum.ScheduledDeletionAt = only.ScheduledDeletionAt
		sum.BackupWindowExpiresAt = only.BackupWindowExpiresAt
	}
	return sum
}

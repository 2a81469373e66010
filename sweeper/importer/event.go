package importer

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"sweeperd/sweeper/importer/internal/dates"
	"sweeperd/sweeper/lifecycle"
)

// DecodeEvent reads one JSON object as strictly as a line of a file, except that at may be left out.
// A time without a zone is in zone. The event has yet to be validated.
func DecodeEvent(data []byte, zone *time.Location) (lifecycle.Event, error) {
	if len(data) > maxLine {
		return lifecycle.Event{}, errors.New("the event is larger than the limit of 1 MiB")
	}
	var event lifecycle.Event
	decoder := eventDecoder{dates: &dates.Parser{Zone: zoneOrUTC(zone)}}
	if err := decoder.decode(string(data), &event); err != nil {
		return lifecycle.Event{}, askForISO(err)
	}
	return event, nil
}

// askForISO adds advice to the error of an ambiguous date. It is for input to which --date-order does not
// apply.
func askForISO(err error) error {
	if errors.Is(err, dates.ErrAmbiguous) {
		return fmt.Errorf("%w; write it as 2026-03-14", err)
	}
	return err
}

type eventDecoder struct {
	splitter
	dates       *dates.Parser
	anySpelling bool // accept retentionUntil for retention_until, as the header of a table does
}

// decode fills e from a JSON object. It reads on after an ambiguous date and reports it at the end, because
// the event's other dates may show the order of day and month.
func (d *eventDecoder) decode(object string, e *lifecycle.Event) (ambiguous error) {
	*e = lifecycle.Event{}
	members, err := d.split(object)
	if err != nil {
		return err
	}
	for i := range members {
		m := &members[i]
		m.name = d.fieldName(e, m.name)
		for j := range i {
			if members[j].name == m.name {
				return fmt.Errorf("%s: is given twice; keep one", m.name)
			}
		}
		err := d.set(e, m.name, m.text, m.kind)
		switch {
		case err == nil:
		case errors.Is(err, errUnknownField):
			return fmt.Errorf("%.64q %w", m.name, err)
		case errors.Is(err, dates.ErrAmbiguous):
			ambiguous = fmt.Errorf("%s: %w", m.name, err)
		default:
			return fmt.Errorf("%s: %w", m.name, err)
		}
	}
	return ambiguous
}

// fieldName returns the field that a name stands for, or else the name.
func (d *eventDecoder) fieldName(e *lifecycle.Event, name string) string {
	if !d.anySpelling || isField(e, name) {
		return name
	}
	plain := plainName(name)
	for _, field := range [...]string{"created_by_kind", "created_by_id", "retention_until", "deadline_at", "review_at"} {
		if plainName(field) == plain {
			return field
		}
	}
	if isField(e, plain) {
		return plain
	}
	return name
}

func isField(e *lifecycle.Event, name string) bool {
	text, at, flags := eventField(e, name)
	return text != nil || at != nil || flags != nil
}

var errUnknownField = errors.New("is not a field of an event; correct its name or remove it")

func (d *eventDecoder) set(e *lifecycle.Event, name, text string, kind jsontext.Kind) (err error) {
	textField, timeField, flags := eventField(e, name)
	switch {
	case textField == nil && timeField == nil && flags == nil:
		return errUnknownField
	case kind == 'n':
	case flags != nil:
		// The JSON is stored in canonical form, so that a repeated event is recognised whatever the order of its keys.
		*flags = []byte(text)
		if (*jsontext.Value)(flags).Canonicalize(jsontext.AllowDuplicateNames(false)) != nil {
			return errors.New("holds a name twice; keep one")
		}
	case kind != '"' && kind != '0':
		return errors.New("is not a text; write it in double quotes")
	case timeField != nil:
		*timeField, err = readTime(d.dates, text, name == "retention_until")
	case kind == '0' && strings.ContainsAny(text, ".eE"):
		return fmt.Errorf("%.64s is not a whole number, and may be an id that was retyped; write the id in double quotes", text)
	case name == "purpose" && text == "":
		// An empty purpose is refused. If it counted as absent, the request would become a full erasure.
		return errors.New("is empty; name a purpose or leave the field out")
	default:
		*textField = text
	}
	return err
}

// eventField finds a field by its name in JSON. At most one result is set.
func eventField(e *lifecycle.Event, name string) (text *string, at *lifecycle.Time, flags *[]byte) {
	switch name {
	case "type":
		text = (*string)(&e.Type)
	case "subject":
		text = &e.Subject
	case "id":
		text = &e.ID
	case "created_by_kind":
		text = &e.CreatedByKind
	case "created_by_id":
		text = &e.CreatedByID
	case "purpose":
		text = &e.Purpose
	case "processor":
		text = &e.Processor
	case "ref":
		text = &e.Ref
	case "ip":
		text = &e.IP
	case "kind":
		text = &e.Kind
	case "trigger":
		text = &e.Trigger
	case "evidence":
		text = &e.Evidence
	case "hold":
		text = &e.Hold
	case "basis":
		text = &e.Basis
	case "authority":
		text = &e.Authority
	case "at":
		at = &e.At
	case "retention_until":
		at = &e.RetentionUntil
	case "deadline_at":
		at = &e.DeadlineAt
	case "review_at":
		at = &e.ReviewAt
	case "before":
		flags = (*[]byte)(&e.Before)
	case "after":
		flags = (*[]byte)(&e.After)
	}
	return text, at, flags
}

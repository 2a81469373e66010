// Code generated from the exported names of sweeperd/sweeper/client at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"sweeperd/sweeper/client"
)

const _ client.EventType = client.Activity
const _ client.EventType = client.ConsentChanged
const _ client.EventType = client.ConsentGranted
const _ client.EventType = client.ConsentWithdrawn
const _ client.EventType = client.ErasureRequested
const _ client.EventType = client.ItemAdded

var _ func(client.Options) (*client.Client, error) = client.New

const _ client.EventType = client.SoftDeleteReversed
const _ client.EventType = client.SoftDeleted
const _ client.EventType = client.SubjectCreated

var _ func(context.Context, string) context.Context = client.WithTraceID

func _(v *client.Client) {
	_ = client.Client{}
	var _ func(context.Context, string, string) error = v.Access
	var _ func(string, func(*http.Request) string) func(http.Handler) http.Handler = v.Guard
	var _ func(context.Context, ...client.Event) ([]client.Receipt, error) = v.Send
}

func _(v *client.Error) {
	_ = client.Error{
		Status:  field[int](&v.Status),
		Code:    field[string](&v.Code),
		Detail:  field[string](&v.Detail),
		Index:   field[*int](&v.Index),
		Request: field[string](&v.Request),
	}
	var _ func() string = v.Error
}

func _(v *client.Event) {
	_ = client.Event{
		Type:           field[client.EventType](&v.Type),
		Subject:        field[string](&v.Subject),
		At:             field[time.Time](&v.At),
		ID:             field[string](&v.ID),
		Purpose:        field[string](&v.Purpose),
		CreatedByKind:  field[string](&v.CreatedByKind),
		CreatedByID:    field[string](&v.CreatedByID),
		RetentionUntil: field[time.Time](&v.RetentionUntil),
		Processor:      field[string](&v.Processor),
		Ref:            field[string](&v.Ref),
		IP:             field[string](&v.IP),
		Kind:           field[string](&v.Kind),
		Before:         field[json.RawMessage](&v.Before),
		After:          field[json.RawMessage](&v.After),
		Trigger:        field[string](&v.Trigger),
		DeadlineAt:     field[time.Time](&v.DeadlineAt),
		Evidence:       field[string](&v.Evidence),
	}
}

func _(v *client.EventType) {
	_ = (*string)(v)
}

func _(v *client.Options) {
	_ = client.Options{
		URL:        field[string](&v.URL),
		Token:      field[string](&v.Token),
		HTTPClient: field[*http.Client](&v.HTTPClient),
	}
}

func _(v *client.Receipt) {
	_ = client.Receipt{
		Duplicate:             field[bool](&v.Duplicate),
		Case:                  field[string](&v.Case),
		Status:                field[string](&v.Status),
		ScheduledDeletionAt:   field[time.Time](&v.ScheduledDeletionAt),
		BackupWindowExpiresAt: field[time.Time](&v.BackupWindowExpiresAt),
		AlreadyGone:           field[map[string]int](&v.AlreadyGone),
		InFlight:              field[map[string]int](&v.InFlight),
	}
}

func _(v *client.Refusal) {
	_ = client.Refusal{
		Reason: field[string](&v.Reason),
	}
	var _ func() string = v.Error
}

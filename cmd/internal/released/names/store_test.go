// Code generated from the exported names of sweeperd/store at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"context"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

const _ string = store.CountAuditRows
const _ string = store.CountCases
const _ string = store.CountErasures
const _ string = store.CountFailing
const _ string = store.CountItems
const _ string = store.CountNotifications
const _ string = store.CountSubjects

var _ *error = &store.ErrInUse
var _ *error = &store.ErrMoved
var _ *error = &store.ErrNoLedger
var _ func(string) (func(), error) = store.Exclude
var _ func(string) bool = store.IsPostgres
var _ func(string) (*store.Draft, error) = store.NewDraft
var _ func(context.Context, string, store.Options) (*store.Store, error) = store.Open
var _ func(context.Context, string, string, string, store.Options) (*store.Move, error) = store.StartMove

func _(v *store.Activity) {
	_ = store.Activity{
		Cancelled:         field[int](&v.Cancelled),
		Overdue:           field[int](&v.Overdue),
		Failures:          field[int](&v.Failures),
		HoldsPlaced:       field[int](&v.HoldsPlaced),
		HoldsReleased:     field[int](&v.HoldsReleased),
		HoldsStanding:     field[int](&v.HoldsStanding),
		RequestsReceived:  field[int](&v.RequestsReceived),
		RequestsAnswered:  field[int](&v.RequestsAnswered),
		RequestsLate:      field[int](&v.RequestsLate),
		RequestsCancelled: field[int](&v.RequestsCancelled),
		RequestsOpen:      field[int](&v.RequestsOpen),
	}
}

func _(v *store.Cache) {
	_ = store.Cache{}
}

func _(v *store.CaseFilter) {
	_ = store.CaseFilter{
		Status:         field[lifecycle.Status](&v.Status),
		Subject:        field[string](&v.Subject),
		Trigger:        field[string](&v.Trigger),
		Blocker:        field[string](&v.Blocker),
		Blocked:        field[bool](&v.Blocked),
		DeadlineFrom:   field[lifecycle.Time](&v.DeadlineFrom),
		DeadlineBefore: field[lifecycle.Time](&v.DeadlineBefore),
	}
}

func _(v *store.Change) {
	_ = store.Change{
		Subject: field[*lifecycle.Subject](&v.Subject),
		Rows:    field[[]store.Row](&v.Rows),
		Seen:    field[[]int64](&v.Seen),
	}
}

func _(v *store.Checkpoint) {
	_ = store.Checkpoint{
		No:   field[int64](&v.No),
		Note: field[string](&v.Note),
	}
}

func _(v *store.Completion) {
	_ = store.Completion{
		Trigger:    field[string](&v.Trigger),
		StartedAt:  field[lifecycle.Time](&v.StartedAt),
		DeadlineAt: field[lifecycle.Time](&v.DeadlineAt),
		ClosedAt:   field[lifecycle.Time](&v.ClosedAt),
	}
}

func _(v *store.Counter) {
	_ = store.Counter{
		Name:  field[string](&v.Name),
		Label: field[string](&v.Label),
		State: field[string](&v.State),
	}
}

func _(v *store.Draft) {
	_ = store.Draft{
		Path: field[string](&v.Path),
	}
	var _ func(string) error = v.Copy
	var _ func() = v.Discard
	var _ func() error = v.Publish
	var _ func(string) error = v.Replace
	var _ func(context.Context, *store.Store) error = v.Snapshot
}

func _(v *store.Group) {
	_ = store.Group{
		Trigger:      field[string](&v.Trigger),
		Blocker:      field[string](&v.Blocker),
		NextDeadline: field[lifecycle.Time](&v.NextDeadline),
	}
}

func _(v *store.Holder) {
	_ = store.Holder{
		Subject: field[string](&v.Subject),
		State:   field[lifecycle.ItemState](&v.State),
	}
}

func _(v *store.Job) {
	_ = store.Job{
		Name:        field[string](&v.Name),
		KnownSince:  field[lifecycle.Time](&v.KnownSince),
		ScheduledAt: field[lifecycle.Time](&v.ScheduledAt),
		Run:         field[string](&v.Run),
		SucceededAt: field[lifecycle.Time](&v.SucceededAt),
		TookMicros:  field[int64](&v.TookMicros),
		OverCap:     field[bool](&v.OverCap),
	}
}

func _(v *store.Move) {
	_ = store.Move{
		Target: field[*store.Store](&v.Target),
	}
	var _ func() error = v.Close
	var _ func(context.Context, func(string, int64)) (map[string]int64, error) = v.Copy
	var _ func(context.Context) error = v.Discard
	var _ func(context.Context) error = v.Finish
}

func _(v *store.Notification) {
	_ = store.Notification{
		Receiver: field[string](&v.Receiver),
		Seq:      field[int64](&v.Seq),
		ID:       field[string](&v.ID),
		Payload:  field[string](&v.Payload),
		Attempts: field[int](&v.Attempts),
	}
}

func _(v *store.Options) {
	_ = store.Options{
		Create: field[bool](&v.Create),
		Lease:  field[time.Duration](&v.Lease),
	}
}

func _(v *store.Owned[string]) {
	_ = store.Owned[string]{
		Subject: field[string](&v.Subject),
		Record:  field[string](&v.Record),
	}
}

func _(v *store.Pin) {
	_ = store.Pin{
		Processor: field[string](&v.Processor),
		Identity:  field[string](&v.Identity),
		PinnedAt:  field[lifecycle.Time](&v.PinnedAt),
		Problem:   field[string](&v.Problem),
		Orphans:   field[int](&v.Orphans),
	}
}

func _(v *store.Position) {
	_ = store.Position{
		Status:  field[string](&v.Status),
		Closed:  field[lifecycle.Time](&v.Closed),
		Due:     field[lifecycle.Time](&v.Due),
		ID:      field[string](&v.ID),
		Ordinal: field[int](&v.Ordinal),
	}
}

func _(v *store.RequestFilter) {
	_ = store.RequestFilter{
		Subject: field[string](&v.Subject),
		Kind:    field[string](&v.Kind),
		Status:  field[string](&v.Status),
	}
}

func _(v *store.Row) {
	_ = store.Row{
		Link:      field[audit.Link](&v.Link),
		FailedAt:  field[lifecycle.Time](&v.FailedAt),
		Notice:    field[[]byte](&v.Notice),
		Receivers: field[[]string](&v.Receivers),
	}
	var _ *string = &v.Body
	var _ *string = &v.HMAC
	var _ func() []byte = value(*v).Canonical
	var _ func() string = value(*v).Case
	var _ func() string = value(*v).Kind
	var _ func() audit.Hash = value(*v).Leaf
	var _ func() ([]byte, error) = value(*v).MarshalJSON
	var _ func() (audit.Row, error) = value(*v).Row
	var _ func(*audit.Meta) = value(*v).Skim
}

func _(v *store.Run) {
	_ = store.Run{
		ID:         field[string](&v.ID),
		Jobs:       field[string](&v.Jobs),
		Caller:     field[string](&v.Caller),
		Machine:    field[string](&v.Machine),
		PID:        field[int](&v.PID),
		StartedAt:  field[lifecycle.Time](&v.StartedAt),
		FinishedAt: field[lifecycle.Time](&v.FinishedAt),
		Flagged:    field[int](&v.Flagged),
		Completed:  field[int](&v.Completed),
		Failed:     field[int](&v.Failed),
		Stopped:    field[string](&v.Stopped),
	}
}

func _(v *store.Sighted) {
	_ = store.Sighted{
		Subject: field[string](&v.Subject),
		Digest:  field[int64](&v.Digest),
	}
}

func _(v *store.Source) {
	_ = store.Source{
		Name:        field[string](&v.Name),
		ReadAt:      field[lifecycle.Time](&v.ReadAt),
		Problem:     field[string](&v.Problem),
		RefusedRows: field[int](&v.RefusedRows),
	}
}

func _(v *store.Span) {
	_ = store.Span{
		From:  field[string](&v.From),
		Until: field[string](&v.Until),
	}
}

func _(v *store.Store) {
	_ = store.Store{}
	var _ func(context.Context) error = v.CheckIntegrity
	var _ func() error = v.Close
	var _ func(context.Context) error = v.Purge
	var _ func(context.Context, func(*store.Tx) error) error = v.Read
	var _ func(context.Context, string, time.Duration) error = v.RenewRun
	var _ func(context.Context, string, string) (*lifecycle.Subject, error) = v.Standing
	var _ func(context.Context, func(*store.Tx) error) error = v.Write
}

func _(v *store.Triggers) {
	_ = store.Triggers{
		SoftDelete: field[bool](&v.SoftDelete),
		Others:     field[bool](&v.Others),
	}
}

func _(v *store.Tx) {
	_ = store.Tx{}
	var _ func(lifecycle.Time, lifecycle.Time) (store.Activity, error) = v.Activity
	var _ func(store.Checkpoint, []audit.Hash) (bool, error) = v.AddCheckpoint
	var _ func(int64) ([]audit.Hash, error) = v.Blocks
	var _ func() ([]string, error) = v.Broken
	var _ func([]string) (map[string]string, error) = v.CaseSubjects
	var _ func(store.CaseFilter, store.Position, int) ([]store.Owned[lifecycle.Case], error) = v.Cases
	var _ func([]string, func(string, audit.Link) error) error = v.Chains
	var _ func(store.Span, func(string, int64, audit.Link)) error = v.ChainsIn
	var _ func(lifecycle.Time, lifecycle.Time, func(store.Completion)) error = v.Completions
	var _ func(store.Group, lifecycle.Time, lifecycle.Time) (int, error) = v.CountDeadlines
	var _ func(lifecycle.Time) (int, int, error) = v.CountHolds
	var _ func(string, lifecycle.Time, lifecycle.Time) (int, error) = v.CountRequests
	var _ func(lifecycle.Time, store.Triggers) (int, error) = v.CountUnapproved
	var _ func() (map[store.Counter]int, error) = v.Counters
	var _ func(string, []int64) error = v.Delivered
	var _ func(lifecycle.Time) (int, error) = v.DropRequests
	var _ func(lifecycle.Time, store.Triggers) ([]string, error) = v.Due
	var _ func(lifecycle.Time) ([]string, error) = v.Expired
	var _ func(lifecycle.Time, store.Triggers, int) ([]string, error) = v.Failed
	var _ func(store.Run) error = v.FinishRun
	var _ func() (string, error) = v.FirstRow
	var _ func() ([]string, error) = v.Flagged
	var _ func() ([]store.Group, error) = v.Groups
	var _ func(bool, string, int) ([]lifecycle.Head, error) = v.Heads
	var _ func([]string) (map[string][]store.Holder, error) = v.Holders
	var _ func(string, bool, store.Position, int) ([]store.Owned[lifecycle.Hold], error) = v.Holds
	var _ func(string, lifecycle.Time, func(string, lifecycle.Time)) error = v.Idle
	var _ func() (map[string]store.Job, error) = v.Jobs
	var _ func([]string, int) ([]string, error) = v.Large
	var _ func() (store.Checkpoint, error) = v.LastCheckpoint
	var _ func() ([]store.Run, error) = v.LeasedRuns
	var _ func([]string) ([]*lifecycle.Subject, error) = v.Load
	var _ func([]string) ([]*lifecycle.Subject, error) = v.LoadFree
	var _ func(int64, int64, func(int64, audit.Link) error) error = v.Log
	var _ func(string, lifecycle.Time, int) ([]store.Notification, error) = v.Notifications
	var _ func(store.Span) ([]*lifecycle.Subject, error) = v.Outlines
	var _ func([]string) ([]*lifecycle.Subject, error) = v.Peek
	var _ func() (map[string]store.Pin, error) = v.Pins
	var _ func(store.Notification, lifecycle.Time) = v.Postpone
	var _ func() ([]string, error) = v.Rechecking
	var _ func(string, time.Duration) error = v.RenewRun
	var _ func(string) (string, error) = v.RequestSubject
	var _ func(store.RequestFilter, store.Position, int) ([]store.Owned[lifecycle.Request], error) = v.Requests
	var _ func() (int64, error) = v.RowCount
	var _ func(string, string) (int64, error) = v.RowNumber
	var _ func(store.Position, int) ([]store.Run, error) = v.Runs
	var _ func(string, int) ([]store.Owned[string], error) = v.SampleRefs
	var _ func(store.Change) bool = v.Save
	var _ func([]store.Sighted) (map[store.Sighted]bool, error) = v.Seen
	var _ func(string, string) error = v.Set
	var _ func(string, int) error = v.SetOrphans
	var _ func(string, string, lifecycle.Time) error = v.SetPin
	var _ func(string, string) error = v.SetProblem
	var _ func(store.Source) error = v.SetSource
	var _ func(string) (string, error) = v.Setting
	var _ func() (map[string]store.Source, error) = v.Sources
	var _ func(string, int) (store.Span, error) = v.SpanOf
	var _ func(store.Run, time.Duration) error = v.StartRun
	var _ func(int64) (int64, error) = v.StrayRows
	var _ func([]int64) (map[int64]string, error) = v.Texts
	var _ func(lifecycle.Time, store.Triggers, int) ([]string, error) = v.Unfinished
	var _ func() (map[string]string, error) = v.Unsure
	var _ func(string, func(*store.Job)) error = v.UpdateJob
	var _ func(string, lifecycle.Time, lifecycle.Time, bool) (bool, error) = v.Urgent
	var _ func(*store.Cache) = v.Use
}

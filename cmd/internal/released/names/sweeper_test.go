// Code generated from the exported names of sweeperd/sweeper at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"time"

	"github.com/robfig/cron/v3"
	"sweeperd/processors"
	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

const _ sweeper.Job = sweeper.Cleanup

var _ func(string) string = sweeper.Explain

const _ sweeper.Job = sweeper.Finalize

var _ func(context.Context, sweeper.Options) (*sweeper.Engine, sweeper.Created, error) = sweeper.Init
var _ func() []sweeper.Job = sweeper.Jobs
var _ func(context.Context, sweeper.Options, sweeper.MoveOptions) (*sweeper.MoveReport, error) = sweeper.MoveLedger
var _ func(context.Context, sweeper.Options) (*sweeper.Engine, error) = sweeper.Open

const _ sweeper.Job = sweeper.Recheck

var _ func(context.Context, sweeper.Options, string, sweeper.RestoreOptions) (*sweeper.RestoreReport, error) = sweeper.Restore

const _ sweeper.Job = sweeper.Retention

var _ func(context.Context, sweeper.Options, bool) (sweeper.Rotation, error) = sweeper.RotateKey

func _(v *sweeper.BackupReport) {
	_ = sweeper.BackupReport{
		File:     field[string](&v.File),
		TakenAt:  field[lifecycle.Time](&v.TakenAt),
		Bytes:    field[int64](&v.Bytes),
		Subjects: field[int](&v.Subjects),
	}
}

func _(v *sweeper.Caller) {
	_ = sweeper.Caller{
		Name:    field[string](&v.Name),
		TraceID: field[string](&v.TraceID),
	}
}

func _(v *sweeper.Cancellation) {
	_ = sweeper.Cancellation{
		Case:   field[sweeper.Case](&v.Case),
		Damage: field[lifecycle.Damage](&v.Damage),
	}
	var _ *string = &v.ID
	var _ *string = &v.Subject
	var _ **string = &v.Purpose
	var _ *string = &v.Trigger
	var _ *lifecycle.Status = &v.Status
	var _ **string = &v.Reason
	var _ *lifecycle.Time = &v.StartedAt
	var _ *lifecycle.Time = &v.EraseAfter
	var _ *lifecycle.Time = &v.DeadlineAt
	var _ *lifecycle.Time = &v.CompletedAt
	var _ *lifecycle.Time = &v.CancelledAt
	var _ *lifecycle.Time = &v.BackupWindowExpiresAt
	var _ *bool = &v.Overdue
	var _ *int = &v.ApprovalsNeeded
	var _ *[]string = &v.Approvers
	var _ *string = &v.Listing
	var _ *int = &v.Items
	var _ *[]sweeper.Work = &v.Work
	var _ *[]sweeper.Task = &v.Tasks
	var _ *map[string]int = &v.Gone
	var _ *map[string]int = &v.InFlight
}

func _(v *sweeper.Case) {
	_ = sweeper.Case{
		ID:                    field[string](&v.ID),
		Subject:               field[string](&v.Subject),
		Purpose:               field[*string](&v.Purpose),
		Trigger:               field[string](&v.Trigger),
		Status:                field[lifecycle.Status](&v.Status),
		Reason:                field[*string](&v.Reason),
		StartedAt:             field[lifecycle.Time](&v.StartedAt),
		EraseAfter:            field[lifecycle.Time](&v.EraseAfter),
		DeadlineAt:            field[lifecycle.Time](&v.DeadlineAt),
		CompletedAt:           field[lifecycle.Time](&v.CompletedAt),
		CancelledAt:           field[lifecycle.Time](&v.CancelledAt),
		BackupWindowExpiresAt: field[lifecycle.Time](&v.BackupWindowExpiresAt),
		Overdue:               field[bool](&v.Overdue),
		ApprovalsNeeded:       field[int](&v.ApprovalsNeeded),
		Approvers:             field[[]string](&v.Approvers),
		Listing:               field[string](&v.Listing),
		Items:                 field[int](&v.Items),
		Work:                  field[[]sweeper.Work](&v.Work),
		Tasks:                 field[[]sweeper.Task](&v.Tasks),
	}
}

func _(v *sweeper.CaseFilter) {
	_ = sweeper.CaseFilter{
		Subject: field[string](&v.Subject),
		Status:  field[lifecycle.Status](&v.Status),
		Trigger: field[string](&v.Trigger),
		Blocker: field[string](&v.Blocker),
		Open:    field[bool](&v.Open),
		Overdue: field[bool](&v.Overdue),
		AtRisk:  field[bool](&v.AtRisk),
	}
}

func _(v *sweeper.Check) {
	_ = sweeper.Check{
		Name:   field[string](&v.Name),
		OK:     field[bool](&v.OK),
		Reason: field[string](&v.Reason),
		Caveat: field[string](&v.Caveat),
	}
}

func _(v *sweeper.Consent) {
	_ = sweeper.Consent{
		Status:                field[string](&v.Status),
		GrantedAt:             field[lifecycle.Time](&v.GrantedAt),
		LastActivityAt:        field[lifecycle.Time](&v.LastActivityAt),
		RetentionUntil:        field[lifecycle.Time](&v.RetentionUntil),
		WithdrawnAt:           field[lifecycle.Time](&v.WithdrawnAt),
		DeletedFromProcessors: field[lifecycle.Time](&v.DeletedFromProcessors),
		DeletionLog:           field[*sweeper.DeletionLog](&v.DeletionLog),
		Retained:              field[map[string]int](&v.Retained),
	}
}

func _(v *sweeper.Created) {
	_ = sweeper.Created{
		Ledger: field[bool](&v.Ledger),
		Keys:   field[bool](&v.Keys),
	}
}

func _(v *sweeper.DayDeadlines) {
	_ = sweeper.DayDeadlines{
		Day:     field[time.Time](&v.Day),
		OnTrack: field[int](&v.OnTrack),
		Blocked: field[int](&v.Blocked),
	}
}

func _(v *sweeper.DayFigures) {
	_ = sweeper.DayFigures{
		Day:    field[int](&v.Day),
		OnTime: field[int](&v.OnTime),
		Late:   field[int](&v.Late),
	}
}

func _(v *sweeper.DeletionLog) {
	_ = sweeper.DeletionLog{
		Processors:  field[map[string]bool](&v.Processors),
		ProcessedAt: field[lifecycle.Time](&v.ProcessedAt),
	}
	var _ func() ([]byte, error) = value(*v).MarshalJSON
}

func _(v *sweeper.Engine) {
	_ = sweeper.Engine{}
	var _ func(context.Context, sweeper.Caller, string, string, string) (string, error) = v.AcceptBreak
	var _ func(context.Context, string, string) (string, error) = v.Access
	var _ func(context.Context, sweeper.Caller, string, map[string]string) ([]sweeper.Case, error) = v.Approve
	var _ func(context.Context, string) (*sweeper.BackupReport, error) = v.Backup
	var _ func(context.Context) (map[string]int, error) = v.Blocked
	var _ func(context.Context, sweeper.Caller, string, string, []string) ([]sweeper.Cancellation, error) = v.Cancel
	var _ func(context.Context, sweeper.Caller, string) (*sweeper.Request, error) = v.CancelRequest
	var _ func(context.Context, string) (*sweeper.Case, error) = v.Case
	var _ func(context.Context, sweeper.CaseFilter, sweeper.Page) ([]sweeper.Case, string, error) = v.Cases
	var _ func(*sweeper.Inclusion, audit.Hash) (string, error) = v.Certify
	var _ func(context.Context) ([]sweeper.Finding, error) = v.Check
	var _ func(*lifecycle.Event) error = v.CheckEvent
	var _ func() error = v.Close
	var _ func(context.Context, sweeper.Caller, string, string, string) (*sweeper.Case, error) = v.Confirm
	var _ func(context.Context, int) ([]sweeper.DayDeadlines, error) = v.Deadlines
	var _ func(context.Context, sweeper.Caller, string, lifecycle.Order) (*sweeper.OrderResult, error) = v.EraseNow
	var _ func(context.Context, string) (*sweeper.Evidence, error) = v.Evidence
	var _ func(context.Context, sweeper.Caller, string) (*sweeper.Export, error) = v.Export
	var _ func(context.Context, io.Writer) (int64, error) = v.ExportRows
	var _ func([]byte) (bool, error) = v.HasKey
	var _ func(context.Context, string) (*sweeper.History, error) = v.History
	var _ func(context.Context, sweeper.HoldFilter, sweeper.Page) ([]sweeper.Hold, string, error) = v.Holds
	var _ func(context.Context, sweeper.Caller, sweeper.Events, sweeper.ImportOptions) (sweeper.ImportReport, error) = v.Import
	var _ func() []string = v.KeyWarnings
	var _ func(context.Context, []string) ([]sweeper.ListedCase, error) = v.Listings
	var _ func(context.Context) ([]string, error) = v.Months
	var _ func(context.Context) error = v.Notify
	var _ func() lifecycle.Time = v.Now
	var _ func(context.Context, sweeper.Caller, sweeper.NewRequest) (*sweeper.Request, error) = v.OpenRequest
	var _ func(context.Context, func(sweeper.Orphan) error) error = v.Orphans
	var _ func(context.Context, sweeper.Caller, string) (*sweeper.Pause, error) = v.Pause
	var _ func(context.Context, []string) ([]sweeper.Pinning, error) = v.Pin
	var _ func(context.Context) error = v.Ping
	var _ func(context.Context, sweeper.RunOptions, lifecycle.Time) (*sweeper.Plan, error) = v.Plan
	var _ func() *lifecycle.Policy = v.Policy
	var _ func(context.Context) error = v.Probe
	var _ func() ([]string, error) = v.PublicKeys
	var _ func(context.Context, sweeper.Caller, []lifecycle.Event) ([]sweeper.Receipt, error) = v.Record
	var _ func(context.Context, sweeper.RequestFilter, sweeper.Page) ([]sweeper.Request, string, error) = v.Requests
	var _ func(context.Context, sweeper.Caller, string, string) (*sweeper.Request, error) = v.RespondToRequest
	var _ func(context.Context, string) (*audit.Checkpoint, error) = v.RestartLog
	var _ func(context.Context, sweeper.Caller) (*sweeper.Pause, error) = v.Resume
	var _ func(context.Context, sweeper.Caller, sweeper.RunOptions) (*sweeper.RunReport, error) = v.Run
	var _ func(context.Context, sweeper.Page) ([]sweeper.RunRecord, string, error) = v.Runs
	var _ func(context.Context) (*audit.Checkpoint, error) = v.Seal
	var _ func(context.Context, func()) = v.Serve
	var _ func(context.Context) (*sweeper.Status, error) = v.Status
	var _ func(context.Context, string) (*sweeper.Subject, error) = v.Subject
	var _ func(context.Context, bool, sweeper.Page) ([]sweeper.SubjectSummary, string, error) = v.Subjects
	var _ func(context.Context, string) (*sweeper.Trail, error) = v.Trail
	var _ func(context.Context, sweeper.VerifyOptions) (*sweeper.Verdict, error) = v.Verify
	var _ func(context.Context, string) (*sweeper.SubjectVerdict, error) = v.VerifySubject
}

func _(v *sweeper.Erasure) {
	_ = sweeper.Erasure{
		Planned: field[sweeper.Planned](&v.Planned),
		Items:   field[int](&v.Items),
		Work:    field[[]sweeper.Work](&v.Work),
		Covered: field[bool](&v.Covered),
	}
	var _ **string = &v.Case
	var _ *string = &v.Subject
	var _ *string = &v.Trigger
	var _ **string = &v.Purpose
	var _ *lifecycle.Time = &v.EraseAfter
	var _ *lifecycle.Time = &v.DeadlineAt
}

func _(v *sweeper.EventError) {
	_ = sweeper.EventError{
		Index: field[int](&v.Index),
		Err:   field[error](&v.Err),
	}
	var _ func() string = v.Error
	var _ func() error = v.Unwrap
}

func _(v *sweeper.Events) {
	var released interface {
		Each(func(lifecycle.Event, string, int) error) error
	} = *v
	var _ sweeper.Events = released
}

func _(v *sweeper.Evidence) {
	_ = sweeper.Evidence{
		Completion:    field[audit.Link](&v.Completion),
		Earlier:       field[[]audit.Link](&v.Earlier),
		Inclusion:     field[*sweeper.Inclusion](&v.Inclusion),
		ChainRoot:     field[string](&v.ChainRoot),
		AcceptedBreak: field[string](&v.AcceptedBreak),
		Sequels:       field[[]lifecycle.Case](&v.Sequels),
	}
}

func _(v *sweeper.Export) {
	_ = sweeper.Export{
		Status:   field[string](&v.Status),
		Holdings: field[*sweeper.Holdings](&v.Holdings),
	}
}

func _(v *sweeper.Failure) {
	_ = sweeper.Failure{
		Case:      field[string](&v.Case),
		Subject:   field[string](&v.Subject),
		Processor: field[string](&v.Processor),
		Reason:    field[string](&v.Reason),
		Detail:    field[string](&v.Detail),
	}
}

func _(v *sweeper.Fault) {
	_ = sweeper.Fault{
		Subject: field[string](&v.Subject),
		Break:   field[audit.Break](&v.Break),
	}
	var _ *int = &v.Row
	var _ *string = &v.Reason
	var _ *string = &v.MissingKey
	var _ func() string = v.Error
}

func _(v *sweeper.Finding) {
	_ = sweeper.Finding{
		Key:      field[string](&v.Key),
		Problem:  field[string](&v.Problem),
		Warnings: field[[]string](&v.Warnings),
	}
}

func _(v *sweeper.Flag) {
	_ = sweeper.Flag{
		Subject:   field[string](&v.Subject),
		Purpose:   field[string](&v.Purpose),
		ExpiredAt: field[lifecycle.Time](&v.ExpiredAt),
	}
}

func _(v *sweeper.History) {
	_ = sweeper.History{
		From:         field[lifecycle.Time](&v.From),
		To:           field[lifecycle.Time](&v.To),
		Ongoing:      field[bool](&v.Ongoing),
		Timing:       field[sweeper.Timing](&v.Timing),
		ByTrigger:    field[map[string]int](&v.ByTrigger),
		Triggers:     field[map[string]sweeper.Timing](&v.Triggers),
		Days:         field[[]sweeper.DayFigures](&v.Days),
		Failures:     field[int](&v.Failures),
		Cancelled:    field[int](&v.Cancelled),
		OverdueAtEnd: field[int](&v.OverdueAtEnd),
		Holds:        field[sweeper.HoldFigures](&v.Holds),
		Requests:     field[sweeper.RequestFigures](&v.Requests),
	}
	var _ *int = &v.Total
	var _ *int = &v.OnTime
	var _ *int = &v.Late
	var _ *int64 = &v.MedianSeconds
	var _ *int64 = &v.WorstSeconds
}

func _(v *sweeper.Hold) {
	_ = sweeper.Hold{
		Subject:    field[string](&v.Subject),
		Hold:       field[string](&v.Hold),
		Purpose:    field[*string](&v.Purpose),
		Basis:      field[string](&v.Basis),
		Authority:  field[string](&v.Authority),
		PlacedAt:   field[lifecycle.Time](&v.PlacedAt),
		ReviewAt:   field[lifecycle.Time](&v.ReviewAt),
		ReviewDue:  field[bool](&v.ReviewDue),
		ReleasedAt: field[lifecycle.Time](&v.ReleasedAt),
		ReleasedBy: field[string](&v.ReleasedBy),
	}
}

func _(v *sweeper.HoldFigures) {
	_ = sweeper.HoldFigures{
		Placed:        field[int](&v.Placed),
		Released:      field[int](&v.Released),
		StandingAtEnd: field[int](&v.StandingAtEnd),
	}
}

func _(v *sweeper.HoldFilter) {
	_ = sweeper.HoldFilter{
		Subject:         field[string](&v.Subject),
		IncludeReleased: field[bool](&v.IncludeReleased),
	}
}

func _(v *sweeper.Holdings) {
	_ = sweeper.Holdings{
		Manifest:   field[sweeper.Manifest](&v.Manifest),
		ExportedAt: field[lifecycle.Time](&v.ExportedAt),
		Cases:      field[[]sweeper.Case](&v.Cases),
		Holds:      field[[]sweeper.Hold](&v.Holds),
		Requests:   field[[]sweeper.Request](&v.Requests),
		Notes:      field[[]sweeper.Note](&v.Notes),
	}
	var _ *sweeper.SubjectSummary = &v.SubjectSummary
	var _ *string = &v.ID
	var _ *string = &v.Status
	var _ *lifecycle.Time = &v.CreatedAt
	var _ **string = &v.CreatedByKind
	var _ **string = &v.CreatedByID
	var _ *lifecycle.Time = &v.DeletedAt
	var _ *lifecycle.Time = &v.ScrubbedAt
	var _ *map[string]sweeper.Consent = &v.Consent
	var _ *[]sweeper.Item = &v.Items
}

func _(v *sweeper.ImportOptions) {
	_ = sweeper.ImportOptions{
		DryRun:   field[bool](&v.DryRun),
		Progress: field[func(int)](&v.Progress),
	}
}

func _(v *sweeper.ImportReport) {
	_ = sweeper.ImportReport{
		Recorded:     field[int](&v.Recorded),
		Duplicates:   field[int](&v.Duplicates),
		RefusedCount: field[int](&v.RefusedCount),
		Refused:      field[[]sweeper.Refused](&v.Refused),
	}
}

func _(v *sweeper.Inclusion) {
	_ = sweeper.Inclusion{
		Checkpoint: field[*audit.Checkpoint](&v.Checkpoint),
		Index:      field[int64](&v.Index),
		Hashes:     field[[]audit.Hash](&v.Hashes),
	}
}

func _(v *sweeper.InputError) {
	_ = sweeper.InputError{
		Err: field[error](&v.Err),
	}
	var _ func() string = v.Error
	var _ func() error = v.Unwrap
}

func _(v *sweeper.Item) {
	_ = sweeper.Item{
		Purpose:   field[string](&v.Purpose),
		Processor: field[string](&v.Processor),
		Ref:       field[string](&v.Ref),
		AddedAt:   field[lifecycle.Time](&v.AddedAt),
	}
}

func _(v *sweeper.Job) {
	_ = (*string)(v)
}

func _(v *sweeper.JobStatus) {
	_ = sweeper.JobStatus{
		Job:         field[sweeper.Job](&v.Job),
		LastSuccess: field[lifecycle.Time](&v.LastSuccess),
		Seconds:     field[float64](&v.Seconds),
		Next:        field[lifecycle.Time](&v.Next),
		Due:         field[lifecycle.Time](&v.Due),
	}
}

func _(v *sweeper.ListedCase) {
	_ = sweeper.ListedCase{
		Case:      field[sweeper.Case](&v.Case),
		Remaining: field[[]sweeper.ListedItem](&v.Remaining),
		Shared:    field[[]string](&v.Shared),
		Evidence:  field[[]string](&v.Evidence),
	}
	var _ *string = &v.ID
	var _ *string = &v.Subject
	var _ **string = &v.Purpose
	var _ *string = &v.Trigger
	var _ *lifecycle.Status = &v.Status
	var _ **string = &v.Reason
	var _ *lifecycle.Time = &v.StartedAt
	var _ *lifecycle.Time = &v.EraseAfter
	var _ *lifecycle.Time = &v.DeadlineAt
	var _ *lifecycle.Time = &v.CompletedAt
	var _ *lifecycle.Time = &v.CancelledAt
	var _ *lifecycle.Time = &v.BackupWindowExpiresAt
	var _ *bool = &v.Overdue
	var _ *int = &v.ApprovalsNeeded
	var _ *[]string = &v.Approvers
	var _ *string = &v.Listing
	var _ *int = &v.Items
	var _ *[]sweeper.Work = &v.Work
	var _ *[]sweeper.Task = &v.Tasks
}

func _(v *sweeper.ListedItem) {
	_ = sweeper.ListedItem{
		Item:   field[sweeper.Item](&v.Item),
		Shared: field[bool](&v.Shared),
	}
	var _ *string = &v.Purpose
	var _ *string = &v.Processor
	var _ *string = &v.Ref
	var _ *lifecycle.Time = &v.AddedAt
}

func _(v *sweeper.Manifest) {
	_ = sweeper.Manifest{
		SubjectSummary: field[sweeper.SubjectSummary](&v.SubjectSummary),
		Consent:        field[map[string]sweeper.Consent](&v.Consent),
		Items:          field[[]sweeper.Item](&v.Items),
	}
	var _ *string = &v.ID
	var _ *string = &v.Status
	var _ *lifecycle.Time = &v.CreatedAt
	var _ **string = &v.CreatedByKind
	var _ **string = &v.CreatedByID
	var _ *lifecycle.Time = &v.DeletedAt
	var _ *lifecycle.Time = &v.ScrubbedAt
}

func _(v *sweeper.MoveOptions) {
	_ = sweeper.MoveOptions{
		URL:      field[string](&v.URL),
		Progress: field[func(string, int64)](&v.Progress),
	}
}

func _(v *sweeper.MoveReport) {
	_ = sweeper.MoveReport{
		From:     field[string](&v.From),
		Tables:   field[map[string]int64](&v.Tables),
		Verified: field[*sweeper.Verdict](&v.Verified),
	}
}

func _(v *sweeper.NewRequest) {
	_ = sweeper.NewRequest{
		Subject:            field[string](&v.Subject),
		Kind:               field[string](&v.Kind),
		RequestedAt:        field[lifecycle.Time](&v.RequestedAt),
		RequestedByKind:    field[string](&v.RequestedByKind),
		RequestedByID:      field[string](&v.RequestedByID),
		VerificationMethod: field[string](&v.VerificationMethod),
		Meta:               field[json.RawMessage](&v.Meta),
	}
}

func _(v *sweeper.NotFoundError) {
	_ = sweeper.NotFoundError{
		Kind: field[string](&v.Kind),
		ID:   field[string](&v.ID),
	}
	var _ func() string = v.Error
}

func _(v *sweeper.Note) {
	_ = sweeper.Note{
		Kind: field[string](&v.Kind),
		At:   field[lifecycle.Time](&v.At),
		Text: field[string](&v.Text),
	}
}

func _(v *sweeper.Options) {
	_ = sweeper.Options{
		Ledger:         field[string](&v.Ledger),
		Keys:           field[string](&v.Keys),
		Policy:         field[*lifecycle.Policy](&v.Policy),
		Processors:     field[map[string]processors.Processor](&v.Processors),
		MaxCasesPerRun: field[int](&v.MaxCasesPerRun),
		Schedules:      field[map[sweeper.Job]cron.Schedule](&v.Schedules),
		Sources:        field[[]sweeper.Source](&v.Sources),
		Receivers:      field[[]sweeper.Receiver](&v.Receivers),
		Log:            field[*slog.Logger](&v.Log),
		Now:            field[func() time.Time](&v.Now),
		Lease:          field[time.Duration](&v.Lease),
	}
}

func _(v *sweeper.OrderResult) {
	_ = sweeper.OrderResult{
		Case:          field[*sweeper.Case](&v.Case),
		AlreadyErased: field[bool](&v.AlreadyErased),
		Errors:        field[[]sweeper.Failure](&v.Errors),
		Retained:      field[[]string](&v.Retained),
		Manifest:      field[sweeper.Manifest](&v.Manifest),
		ChainRoot:     field[string](&v.ChainRoot),
		LastRow:       field[string](&v.LastRow),
	}
}

func _(v *sweeper.Orphan) {
	_ = sweeper.Orphan{
		Processor: field[string](&v.Processor),
		Ref:       field[string](&v.Ref),
	}
}

func _(v *sweeper.Page) {
	_ = sweeper.Page{
		After: field[string](&v.After),
		Limit: field[int](&v.Limit),
	}
}

func _(v *sweeper.Pause) {
	_ = sweeper.Pause{
		At:     field[lifecycle.Time](&v.At),
		By:     field[string](&v.By),
		Reason: field[string](&v.Reason),
	}
}

func _(v *sweeper.Pinning) {
	_ = sweeper.Pinning{
		Processor: field[string](&v.Processor),
		Pinned:    field[bool](&v.Pinned),
		Problem:   field[string](&v.Problem),
	}
}

func _(v *sweeper.Plan) {
	_ = sweeper.Plan{
		AsOf:     field[lifecycle.Time](&v.AsOf),
		Stopped:  field[string](&v.Stopped),
		Advice:   field[string](&v.Advice),
		Flag:     field[[]sweeper.Flag](&v.Flag),
		Erase:    field[[]sweeper.Erasure](&v.Erase),
		Skip:     field[[]sweeper.Skip](&v.Skip),
		Cancel:   field[[]sweeper.Skip](&v.Cancel),
		Warnings: field[[]string](&v.Warnings),
	}
}

func _(v *sweeper.Planned) {
	_ = sweeper.Planned{
		Case:       field[*string](&v.Case),
		Subject:    field[string](&v.Subject),
		Trigger:    field[string](&v.Trigger),
		Purpose:    field[*string](&v.Purpose),
		EraseAfter: field[lifecycle.Time](&v.EraseAfter),
		DeadlineAt: field[lifecycle.Time](&v.DeadlineAt),
	}
}

func _(v *sweeper.ProcessorStatus) {
	_ = sweeper.ProcessorStatus{
		Name:         field[string](&v.Name),
		Up:           field[bool](&v.Up),
		Problem:      field[string](&v.Problem),
		Items:        field[int](&v.Items),
		TasksFailing: field[int](&v.TasksFailing),
		Orphans:      field[int](&v.Orphans),
		Erasures:     field[map[string]int](&v.Erasures),
	}
}

func _(v *sweeper.Receipt) {
	_ = sweeper.Receipt{
		Duplicate:             field[bool](&v.Duplicate),
		Case:                  field[string](&v.Case),
		Status:                field[lifecycle.Status](&v.Status),
		ScheduledDeletionAt:   field[lifecycle.Time](&v.ScheduledDeletionAt),
		BackupWindowExpiresAt: field[lifecycle.Time](&v.BackupWindowExpiresAt),
		Damage:                field[lifecycle.Damage](&v.Damage),
	}
	var _ *map[string]int = &v.Gone
	var _ *map[string]int = &v.InFlight
}

func _(v *sweeper.Receiver) {
	_ = sweeper.Receiver{
		Name: field[string](&v.Name),
		Send: field[func(context.Context, string, []byte) error](&v.Send),
	}
}

func _(v *sweeper.Refused) {
	_ = sweeper.Refused{
		File:    field[string](&v.File),
		Line:    field[int](&v.Line),
		Subject: field[string](&v.Subject),
		Error:   field[string](&v.Error),
		Detail:  field[string](&v.Detail),
	}
}

func _(v *sweeper.Request) {
	_ = sweeper.Request{
		ID:                 field[string](&v.ID),
		Subject:            field[string](&v.Subject),
		Kind:               field[string](&v.Kind),
		Status:             field[string](&v.Status),
		RequestedAt:        field[lifecycle.Time](&v.RequestedAt),
		DueAt:              field[lifecycle.Time](&v.DueAt),
		Overdue:            field[bool](&v.Overdue),
		RespondedAt:        field[lifecycle.Time](&v.RespondedAt),
		RequestedByKind:    field[*string](&v.RequestedByKind),
		RequestedByID:      field[*string](&v.RequestedByID),
		VerificationMethod: field[*string](&v.VerificationMethod),
		ResponseRef:        field[*string](&v.ResponseRef),
		Meta:               field[map[string]json.RawMessage](&v.Meta),
		FollowsCase:        field[bool](&v.FollowsCase),
	}
}

func _(v *sweeper.RequestFigures) {
	_ = sweeper.RequestFigures{
		Received:     field[int](&v.Received),
		Answered:     field[int](&v.Answered),
		AnsweredLate: field[int](&v.AnsweredLate),
		Cancelled:    field[int](&v.Cancelled),
		PendingAtEnd: field[int](&v.PendingAtEnd),
	}
}

func _(v *sweeper.RequestFilter) {
	_ = sweeper.RequestFilter{
		Subject: field[string](&v.Subject),
		Kind:    field[string](&v.Kind),
		Status:  field[string](&v.Status),
	}
}

func _(v *sweeper.RequestStatus) {
	_ = sweeper.RequestStatus{
		Kind:    field[string](&v.Kind),
		Pending: field[int](&v.Pending),
		Overdue: field[int](&v.Overdue),
		AtRisk:  field[int](&v.AtRisk),
	}
}

func _(v *sweeper.RestoreOptions) {
	_ = sweeper.RestoreOptions{
		Replace: field[bool](&v.Replace),
		Broken:  field[bool](&v.Broken),
	}
}

func _(v *sweeper.RestoreReport) {
	_ = sweeper.RestoreReport{
		Ledger:   field[string](&v.Ledger),
		TakenAt:  field[lifecycle.Time](&v.TakenAt),
		Subjects: field[int](&v.Subjects),
		Breaks:   field[int](&v.Breaks),
		Pause:    field[*sweeper.Pause](&v.Pause),
		Replaced: field[string](&v.Replaced),
	}
}

func _(v *sweeper.Rotation) {
	_ = sweeper.Rotation{
		KeyID:     field[string](&v.KeyID),
		PublicKey: field[string](&v.PublicKey),
	}
}

func _(v *sweeper.RunOptions) {
	_ = sweeper.RunOptions{
		Jobs:      field[[]sweeper.Job](&v.Jobs),
		MaxCases:  field[int](&v.MaxCases),
		Cases:     field[map[string]string](&v.Cases),
		ApproveAs: field[string](&v.ApproveAs),
		Progress:  field[func(int, int)](&v.Progress),
	}
}

func _(v *sweeper.RunRecord) {
	_ = sweeper.RunRecord{
		ID:         field[string](&v.ID),
		Jobs:       field[[]sweeper.Job](&v.Jobs),
		Caller:     field[string](&v.Caller),
		StartedAt:  field[lifecycle.Time](&v.StartedAt),
		FinishedAt: field[lifecycle.Time](&v.FinishedAt),
		Flagged:    field[int](&v.Flagged),
		Completed:  field[int](&v.Completed),
		Failed:     field[int](&v.Failed),
		Stopped:    field[string](&v.Stopped),
	}
}

func _(v *sweeper.RunReport) {
	_ = sweeper.RunReport{
		ID:         field[string](&v.ID),
		Jobs:       field[[]sweeper.Job](&v.Jobs),
		Stopped:    field[string](&v.Stopped),
		Advice:     field[string](&v.Advice),
		Flagged:    field[int](&v.Flagged),
		Cancelled:  field[int](&v.Cancelled),
		Completed:  field[int](&v.Completed),
		Failed:     field[int](&v.Failed),
		Scrubbed:   field[int](&v.Scrubbed),
		Skipped:    field[map[string]int](&v.Skipped),
		Errors:     field[[]sweeper.Failure](&v.Errors),
		Reappeared: field[int](&v.Reappeared),
		Orphans:    field[map[string]int](&v.Orphans),
	}
}

func _(v *sweeper.SetupError) {
	_ = sweeper.SetupError{
		Err: field[error](&v.Err),
	}
	var _ func() string = v.Error
	var _ func() error = v.Unwrap
}

func _(v *sweeper.Skip) {
	_ = sweeper.Skip{
		Planned: field[sweeper.Planned](&v.Planned),
		Reason:  field[string](&v.Reason),
	}
	var _ **string = &v.Case
	var _ *string = &v.Subject
	var _ *string = &v.Trigger
	var _ **string = &v.Purpose
	var _ *lifecycle.Time = &v.EraseAfter
	var _ *lifecycle.Time = &v.DeadlineAt
}

func _(v *sweeper.Source) {
	_ = sweeper.Source{
		Name:       field[string](&v.Name),
		StaleAfter: field[time.Duration](&v.StaleAfter),
		Read:       field[func(context.Context, func(*lifecycle.Event) error) (sweeper.SourceRows, error)](&v.Read),
	}
}

func _(v *sweeper.SourceRows) {
	var released interface {
		Close() error
		Each(func(lifecycle.Event, string, int) error) error
		Malformed() (int, []error)
		MalformedSubjects() ([]string, bool)
	} = *v
	var _ sweeper.SourceRows = released
}

func _(v *sweeper.SourceStatus) {
	_ = sweeper.SourceStatus{
		Name:        field[string](&v.Name),
		ReadAt:      field[lifecycle.Time](&v.ReadAt),
		Stale:       field[bool](&v.Stale),
		Problem:     field[string](&v.Problem),
		RefusedRows: field[int](&v.RefusedRows),
	}
}

func _(v *sweeper.Status) {
	_ = sweeper.Status{
		AsOf:                 field[lifecycle.Time](&v.AsOf),
		Open:                 field[int](&v.Open),
		Overdue:              field[int](&v.Overdue),
		AtRisk:               field[int](&v.AtRisk),
		Paused:               field[bool](&v.Paused),
		Pause:                field[*sweeper.Pause](&v.Pause),
		OverCap:              field[bool](&v.OverCap),
		Subjects:             field[int](&v.Subjects),
		ChainsBroken:         field[int](&v.ChainsBroken),
		Holds:                field[int](&v.Holds),
		HoldsReviewDue:       field[int](&v.HoldsReviewDue),
		NotificationsPending: field[int](&v.NotificationsPending),
		LogProblem:           field[string](&v.LogProblem),
		Triggers:             field[[]sweeper.TriggerStatus](&v.Triggers),
		Requests:             field[[]sweeper.RequestStatus](&v.Requests),
		Processors:           field[[]sweeper.ProcessorStatus](&v.Processors),
		Sources:              field[[]sweeper.SourceStatus](&v.Sources),
		Jobs:                 field[[]sweeper.JobStatus](&v.Jobs),
	}
}

func _(v *sweeper.Subject) {
	_ = sweeper.Subject{
		Manifest: field[sweeper.Manifest](&v.Manifest),
		Cases:    field[[]sweeper.Case](&v.Cases),
		Holds:    field[[]sweeper.Hold](&v.Holds),
		Requests: field[[]sweeper.Request](&v.Requests),
	}
}

func _(v *sweeper.SubjectSummary) {
	_ = sweeper.SubjectSummary{
		ID:            field[string](&v.ID),
		Status:        field[string](&v.Status),
		CreatedAt:     field[lifecycle.Time](&v.CreatedAt),
		CreatedByKind: field[*string](&v.CreatedByKind),
		CreatedByID:   field[*string](&v.CreatedByID),
		DeletedAt:     field[lifecycle.Time](&v.DeletedAt),
		ScrubbedAt:    field[lifecycle.Time](&v.ScrubbedAt),
	}
}

func _(v *sweeper.SubjectVerdict) {
	_ = sweeper.SubjectVerdict{
		OK:      field[bool](&v.OK),
		Subject: field[string](&v.Subject),
		Case:    field[string](&v.Case),
		Checks:  field[[]sweeper.Check](&v.Checks),
	}
}

func _(v *sweeper.Task) {
	_ = sweeper.Task{
		Processor: field[string](&v.Processor),
		BySubject: field[bool](&v.BySubject),
		Outcome:   field[*string](&v.Outcome),
		Attempts:  field[int](&v.Attempts),
		Records:   field[int](&v.Records),
		DoneAt:    field[lifecycle.Time](&v.DoneAt),
		Held:      field[bool](&v.Held),
		Note:      field[string](&v.Note),
		Error:     field[string](&v.Error),
		RetryAt:   field[lifecycle.Time](&v.RetryAt),
	}
}

func _(v *sweeper.Timing) {
	_ = sweeper.Timing{
		Total:         field[int](&v.Total),
		OnTime:        field[int](&v.OnTime),
		Late:          field[int](&v.Late),
		MedianSeconds: field[int64](&v.MedianSeconds),
		WorstSeconds:  field[int64](&v.WorstSeconds),
	}
}

func _(v *sweeper.Trail) {
	_ = sweeper.Trail{
		Subject:       field[sweeper.Subject](&v.Subject),
		AuditLog:      field[[]audit.Link](&v.AuditLog),
		ChainVerified: field[bool](&v.ChainVerified),
		ChainRoot:     field[string](&v.ChainRoot),
		ChainBreak:    field[*audit.Break](&v.ChainBreak),
		BreakAccepted: field[bool](&v.BreakAccepted),
	}
	var _ *sweeper.Manifest = &v.Manifest
	var _ *[]sweeper.Case = &v.Cases
	var _ *[]sweeper.Hold = &v.Holds
	var _ *[]sweeper.Request = &v.Requests
}

func _(v *sweeper.TriggerStatus) {
	_ = sweeper.TriggerStatus{
		Trigger:      field[string](&v.Trigger),
		Cases:        field[map[lifecycle.Status]int](&v.Cases),
		Overdue:      field[int](&v.Overdue),
		AtRisk:       field[int](&v.AtRisk),
		NextDeadline: field[lifecycle.Time](&v.NextDeadline),
	}
}

func _(v *sweeper.Verdict) {
	_ = sweeper.Verdict{
		OK:            field[bool](&v.OK),
		Subjects:      field[int](&v.Subjects),
		Rows:          field[int64](&v.Rows),
		Broken:        field[[]sweeper.Fault](&v.Broken),
		BrokenCount:   field[int](&v.BrokenCount),
		Accepted:      field[[]sweeper.Fault](&v.Accepted),
		AcceptedCount: field[int](&v.AcceptedCount),
		Sealed:        field[*audit.Checkpoint](&v.Sealed),
	}
}

func _(v *sweeper.VerifyOptions) {
	_ = sweeper.VerifyOptions{
		Checkpoints: field[map[string]string](&v.Checkpoints),
		PublicKeys:  field[[]string](&v.PublicKeys),
		Progress:    field[func(int64, int64)](&v.Progress),
	}
}

func _(v *sweeper.Work) {
	_ = sweeper.Work{
		Processor:    field[string](&v.Processor),
		Items:        field[int](&v.Items),
		BySubject:    field[bool](&v.BySubject),
		Open:         field[int](&v.Open),
		Held:         field[int](&v.Held),
		Gone:         field[int](&v.Gone),
		Retained:     field[int](&v.Retained),
		Instructions: field[string](&v.Instructions),
		Records:      field[*int](&v.Records),
		Steps:        field[map[string]int](&v.Steps),
	}
}

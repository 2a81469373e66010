// Code generated from the exported names of sweeperd/sweeper/lifecycle at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"encoding/json"
	"iter"
	"time"

	"sweeperd/sweeper/lifecycle"
)

const _ string = lifecycle.AccessRequest
const _ lifecycle.EventType = lifecycle.Activity
const _ lifecycle.Outcome = lifecycle.AlreadyAbsent

var _ func(time.Time) lifecycle.Time = lifecycle.At
var _ func(int, float64) time.Duration = lifecycle.Backoff
var _ func() []string = lifecycle.Bases

const _ lifecycle.Action = lifecycle.Cancel
const _ lifecycle.Cause = lifecycle.CauseExpiry
const _ lifecycle.Cause = lifecycle.CauseLateItem
const _ lifecycle.Cause = lifecycle.CauseReappeared
const _ lifecycle.Cause = lifecycle.CauseRequest
const _ lifecycle.Cause = lifecycle.CauseSoftDelete
const _ lifecycle.Cause = lifecycle.CauseWithdrawal

var _ func(string) error = lifecycle.CheckCode
var _ func(string) error = lifecycle.CheckName
var _ func(string) error = lifecycle.CheckNote
var _ func(string) error = lifecycle.CheckSubject

const _ string = lifecycle.CodeAlreadyErased
const _ string = lifecycle.CodeCaseClosed
const _ string = lifecycle.CodeLaterConsent
const _ string = lifecycle.CodeNothingToDo
const _ string = lifecycle.CodePlanChanged
const _ string = lifecycle.CodeRequestClosed
const _ string = lifecycle.CodeRequestPending
const _ string = lifecycle.CodeSameApprover
const _ string = lifecycle.CodeSubjectDeleted
const _ string = lifecycle.CodeUnknownHold
const _ string = lifecycle.CodeWithdrawalMissing

var _ func(*lifecycle.Event, *lifecycle.Event) int = lifecycle.Compare

const _ lifecycle.EventType = lifecycle.ConsentChanged
const _ lifecycle.EventType = lifecycle.ConsentGranted
const _ lifecycle.EventType = lifecycle.ConsentWithdrawn

var _ func(int) lifecycle.Period = lifecycle.Days
var _ func(*lifecycle.Policy, *lifecycle.Subject, *lifecycle.Case, lifecycle.Conditions) lifecycle.Decision = lifecycle.Decide
var _ func() map[string]lifecycle.Trigger = lifecycle.DefaultTriggers

const _ lifecycle.Outcome = lifecycle.Deleted
const _ lifecycle.Action = lifecycle.Erase
const _ string = lifecycle.ErasureRequest
const _ lifecycle.EventType = lifecycle.ErasureRequested

var _ func(string) string = lifecycle.FailureReason

const _ lifecycle.EventType = lifecycle.HoldPlaced
const _ lifecycle.EventType = lifecycle.HoldReleased
const _ lifecycle.EventType = lifecycle.ItemAdded
const _ lifecycle.ItemState = lifecycle.ItemErased
const _ lifecycle.ItemState = lifecycle.ItemErasing
const _ lifecycle.ItemState = lifecycle.ItemLive
const _ lifecycle.ItemState = lifecycle.ItemRetained
const _ string = lifecycle.KindApproval
const _ string = lifecycle.KindCaseCancelled
const _ string = lifecycle.KindCaseChanged
const _ string = lifecycle.KindCaseOpened
const _ string = lifecycle.KindChainAccepted
const _ string = lifecycle.KindConfirmed
const _ string = lifecycle.KindConsentChange
const _ string = lifecycle.KindFlagged
const _ string = lifecycle.KindFullErasure
const _ string = lifecycle.KindIntent
const _ string = lifecycle.KindPersonErasure
const _ string = lifecycle.KindRequestCanceled
const _ string = lifecycle.KindRequestOpened
const _ string = lifecycle.KindRequestServed
const _ string = lifecycle.KindStopped

var _ func(string) (lifecycle.Period, error) = lifecycle.ParsePeriod

const _ string = lifecycle.PhaseErased
const _ string = lifecycle.PhaseFailed
const _ string = lifecycle.PhaseReversed
const _ string = lifecycle.PhaseSoftDelete
const _ string = lifecycle.PortabilityRequest
const _ string = lifecycle.ReasonChainBroken
const _ string = lifecycle.ReasonFailing
const _ string = lifecycle.ReasonManual
const _ string = lifecycle.ReasonNeedsApproval
const _ string = lifecycle.ReasonNotExpired
const _ string = lifecycle.ReasonOnHold
const _ string = lifecycle.ReasonOverCap
const _ string = lifecycle.ReasonPaused
const _ string = lifecycle.ReasonRequestPending
const _ string = lifecycle.ReasonStaleSource
const _ string = lifecycle.ReasonSuperseded
const _ string = lifecycle.ReasonUnknownPurpose
const _ string = lifecycle.ReasonWaiting

var _ func(string, string, ...any) *lifecycle.Refusal = lifecycle.Refuse

const _ string = lifecycle.RequestCancelled

var _ func() []string = lifecycle.RequestKinds

const _ string = lifecycle.RequestPending
const _ string = lifecycle.RequestResponded
const _ string = lifecycle.ResultAlreadyErased
const _ string = lifecycle.ResultErased
const _ string = lifecycle.ResultFailed
const _ string = lifecycle.ResultRecorded
const _ lifecycle.Outcome = lifecycle.RetainedShared

var _ func(string, string) bool = lifecycle.SamePerson

const _ lifecycle.Action = lifecycle.Skip
const _ lifecycle.EventType = lifecycle.SoftDeleteReversed
const _ lifecycle.EventType = lifecycle.SoftDeleted
const _ lifecycle.Status = lifecycle.StatusCancelled
const _ lifecycle.Status = lifecycle.StatusComplete
const _ lifecycle.Status = lifecycle.StatusExempt
const _ lifecycle.Status = lifecycle.StatusInProgress
const _ lifecycle.Status = lifecycle.StatusPending

var _ func() []lifecycle.Status = lifecycle.Statuses

const _ lifecycle.EventType = lifecycle.SubjectCreated
const _ string = lifecycle.TriggerCourtOrder
const _ string = lifecycle.TriggerRTBF
const _ string = lifecycle.TriggerReappeared
const _ string = lifecycle.TriggerRetention
const _ string = lifecycle.TriggerSoftDelete
const _ string = lifecycle.TriggerWithdrawal

var _ func(int) lifecycle.Period = lifecycle.Years

func _(v *lifecycle.Action) {
	_ = (*int)(v)
}

func _(v *lifecycle.Approval) {
	_ = lifecycle.Approval{
		No:      field[int](&v.No),
		Case:    field[int](&v.Case),
		Name:    field[string](&v.Name),
		Listing: field[string](&v.Listing),
		At:      field[lifecycle.Time](&v.At),
	}
}

func _(v *lifecycle.Attempt) {
	_ = lifecycle.Attempt{
		Lease:      field[lifecycle.Lease](&v.Lease),
		Outcome:    field[lifecycle.Outcome](&v.Outcome),
		Count:      field[int](&v.Count),
		Steps:      field[map[string]int](&v.Steps),
		Note:       field[string](&v.Note),
		Failure:    field[string](&v.Failure),
		Detail:     field[string](&v.Detail),
		RetryAfter: field[time.Duration](&v.RetryAfter),
		Jitter:     field[float64](&v.Jitter),
	}
	var _ *int = &v.Task
	var _ *int = &v.Item
	var _ *int = &v.Fence
}

func _(v *lifecycle.Case) {
	_ = lifecycle.Case{
		No:              field[int](&v.No),
		ID:              field[string](&v.ID),
		Trigger:         field[string](&v.Trigger),
		Cause:           field[lifecycle.Cause](&v.Cause),
		Status:          field[lifecycle.Status](&v.Status),
		Purpose:         field[string](&v.Purpose),
		Full:            field[bool](&v.Full),
		Through:         field[lifecycle.Time](&v.Through),
		Only:            field[string](&v.Only),
		StartedAt:       field[lifecycle.Time](&v.StartedAt),
		EraseAfter:      field[lifecycle.Time](&v.EraseAfter),
		DeadlineAt:      field[lifecycle.Time](&v.DeadlineAt),
		ApprovalsNeeded: field[int](&v.ApprovalsNeeded),
		BegunAt:         field[lifecycle.Time](&v.BegunAt),
		ClosedAt:        field[lifecycle.Time](&v.ClosedAt),
		CancelledBy:     field[string](&v.CancelledBy),
		WindowEndsAt:    field[lifecycle.Time](&v.WindowEndsAt),
		Rechecking:      field[bool](&v.Rechecking),
		Blocker:         field[string](&v.Blocker),
		RetryAt:         field[lifecycle.Time](&v.RetryAt),
	}
	var _ func() bool = v.Capped
	var _ func() lifecycle.Time = v.CompletedAt
	var _ func() bool = v.Open
	var _ func(lifecycle.Time) bool = v.Overdue
	var _ func() string = v.Scope
}

func _(v *lifecycle.Cause) {
	_ = (*string)(v)
}

func _(v *lifecycle.Claim) {
	_ = lifecycle.Claim{
		Processor: field[string](&v.Processor),
		Run:       field[string](&v.Run),
		Worker:    field[string](&v.Worker),
		Alive:     field[func(string) bool](&v.Alive),
		RetryNow:  field[bool](&v.RetryNow),
		Limit:     field[int](&v.Limit),
	}
}

func _(v *lifecycle.Conditions) {
	_ = lifecycle.Conditions{
		Now:         field[lifecycle.Time](&v.Now),
		Paused:      field[bool](&v.Paused),
		StaleSource: field[bool](&v.StaleSource),
		OverCap:     field[bool](&v.OverCap),
	}
}

func _(v *lifecycle.Consent) {
	_ = lifecycle.Consent{
		Purpose:        field[string](&v.Purpose),
		GrantedAt:      field[lifecycle.Time](&v.GrantedAt),
		RetentionUntil: field[lifecycle.Time](&v.RetentionUntil),
		LastActivityAt: field[lifecycle.Time](&v.LastActivityAt),
		WithdrawnAt:    field[lifecycle.Time](&v.WithdrawnAt),
		EndedAt:        field[lifecycle.Time](&v.EndedAt),
	}
	var _ func(*lifecycle.Policy) lifecycle.Time = v.Expiry
}

func _(v *lifecycle.Damage) {
	_ = lifecycle.Damage{
		Gone:     field[map[string]int](&v.Gone),
		InFlight: field[map[string]int](&v.InFlight),
	}
}

func _(v *lifecycle.Decision) {
	_ = lifecycle.Decision{
		Action: field[lifecycle.Action](&v.Action),
		Reason: field[string](&v.Reason),
	}
}

func _(v *lifecycle.Entry) {
	_ = lifecycle.Entry{
		Kind:             field[string](&v.Kind),
		Result:           field[string](&v.Result),
		Phase:            field[string](&v.Phase),
		Event:            field[*lifecycle.Event](&v.Event),
		Case:             field[*lifecycle.Case](&v.Case),
		Hold:             field[*lifecycle.Hold](&v.Hold),
		Approval:         field[*lifecycle.Approval](&v.Approval),
		Request:          field[*lifecycle.Request](&v.Request),
		Summary:          field[*lifecycle.Summary](&v.Summary),
		Digest:           field[string](&v.Digest),
		Trigger:          field[string](&v.Trigger),
		Names:            field[[]string](&v.Names),
		Processors:       field[[]string](&v.Processors),
		Items:            field[int](&v.Items),
		Reason:           field[string](&v.Reason),
		Failure:          field[string](&v.Failure),
		Note:             field[string](&v.Note),
		PreviousDeadline: field[lifecycle.Time](&v.PreviousDeadline),
		ScheduledAt:      field[lifecycle.Time](&v.ScheduledAt),
		ErasedBy:         field[string](&v.ErasedBy),
	}
}

func _(v *lifecycle.Env) {
	_ = lifecycle.Env{
		Policy: field[*lifecycle.Policy](&v.Policy),
		Now:    field[lifecycle.Time](&v.Now),
		NewID:  field[func() string](&v.NewID),
	}
}

func _(v *lifecycle.Event) {
	_ = lifecycle.Event{
		Type:           field[lifecycle.EventType](&v.Type),
		Subject:        field[string](&v.Subject),
		At:             field[lifecycle.Time](&v.At),
		ID:             field[string](&v.ID),
		CreatedByKind:  field[string](&v.CreatedByKind),
		CreatedByID:    field[string](&v.CreatedByID),
		Purpose:        field[string](&v.Purpose),
		RetentionUntil: field[lifecycle.Time](&v.RetentionUntil),
		Processor:      field[string](&v.Processor),
		Ref:            field[string](&v.Ref),
		IP:             field[string](&v.IP),
		Kind:           field[string](&v.Kind),
		Before:         field[json.RawMessage](&v.Before),
		After:          field[json.RawMessage](&v.After),
		Trigger:        field[string](&v.Trigger),
		DeadlineAt:     field[lifecycle.Time](&v.DeadlineAt),
		Evidence:       field[string](&v.Evidence),
		Hold:           field[string](&v.Hold),
		Basis:          field[string](&v.Basis),
		Authority:      field[string](&v.Authority),
		ReviewAt:       field[lifecycle.Time](&v.ReviewAt),
		Origin:         field[string](&v.Origin),
		Inferred:       field[bool](&v.Inferred),
		Unwithdrawn:    field[bool](&v.Unwithdrawn),
	}
	var _ func() bool = v.Stateful
	var _ func(*lifecycle.Policy, lifecycle.Time) error = v.Validate
}

func _(v *lifecycle.EventType) {
	_ = (*string)(v)
	var _ func() int = value(*v).Rank
}

func _(v *lifecycle.Fact) {
	_ = lifecycle.Fact{
		No:         field[int](&v.No),
		Type:       field[lifecycle.EventType](&v.Type),
		Purpose:    field[string](&v.Purpose),
		At:         field[lifecycle.Time](&v.At),
		Until:      field[lifecycle.Time](&v.Until),
		Case:       field[int](&v.Case),
		Inferred:   field[bool](&v.Inferred),
		Origin:     field[string](&v.Origin),
		WatchUntil: field[lifecycle.Time](&v.WatchUntil),
		WatchFrom:  field[lifecycle.Time](&v.WatchFrom),
	}
}

func _(v *lifecycle.Head) {
	_ = lifecycle.Head{
		ID:            field[string](&v.ID),
		CreatedAt:     field[lifecycle.Time](&v.CreatedAt),
		CreatedByKind: field[string](&v.CreatedByKind),
		CreatedByID:   field[string](&v.CreatedByID),
		DeletedAt:     field[lifecycle.Time](&v.DeletedAt),
		DeletedOrigin: field[string](&v.DeletedOrigin),
		ScrubbedAt:    field[lifecycle.Time](&v.ScrubbedAt),
		ChainLength:   field[int](&v.ChainLength),
		ChainRoot:     field[string](&v.ChainRoot),
		ChainBroken:   field[bool](&v.ChainBroken),
		UnsureIn:      field[string](&v.UnsureIn),
		Revision:      field[int](&v.Revision),
	}
}

func _(v *lifecycle.Hold) {
	_ = lifecycle.Hold{
		No:         field[int](&v.No),
		Name:       field[string](&v.Name),
		Purpose:    field[string](&v.Purpose),
		Basis:      field[string](&v.Basis),
		Authority:  field[string](&v.Authority),
		PlacedAt:   field[lifecycle.Time](&v.PlacedAt),
		ReviewAt:   field[lifecycle.Time](&v.ReviewAt),
		ReleasedAt: field[lifecycle.Time](&v.ReleasedAt),
		ReleasedBy: field[string](&v.ReleasedBy),
	}
}

func _(v *lifecycle.Input) {
	_ = lifecycle.Input{
		Event:        field[lifecycle.Event](&v.Event),
		Digest:       field[string](&v.Digest),
		EnforceLimit: field[bool](&v.EnforceLimit),
	}
	var _ *lifecycle.EventType = &v.Type
	var _ *string = &v.Subject
	var _ *lifecycle.Time = &v.At
	var _ *string = &v.ID
	var _ *string = &v.CreatedByKind
	var _ *string = &v.CreatedByID
	var _ *string = &v.Purpose
	var _ *lifecycle.Time = &v.RetentionUntil
	var _ *string = &v.Processor
	var _ *string = &v.Ref
	var _ *string = &v.IP
	var _ *string = &v.Kind
	var _ *json.RawMessage = &v.Before
	var _ *json.RawMessage = &v.After
	var _ *string = &v.Trigger
	var _ *lifecycle.Time = &v.DeadlineAt
	var _ *string = &v.Evidence
	var _ *string = &v.Hold
	var _ *string = &v.Basis
	var _ *string = &v.Authority
	var _ *lifecycle.Time = &v.ReviewAt
	var _ *string = &v.Origin
	var _ *bool = &v.Inferred
	var _ *bool = &v.Unwithdrawn
	var _ func() bool = v.Stateful
	var _ func(*lifecycle.Policy, lifecycle.Time) error = v.Validate
}

func _(v *lifecycle.Item) {
	_ = lifecycle.Item{
		No:         field[int](&v.No),
		Purpose:    field[string](&v.Purpose),
		Processor:  field[string](&v.Processor),
		Digest:     field[string](&v.Digest),
		At:         field[lifecycle.Time](&v.At),
		State:      field[lifecycle.ItemState](&v.State),
		Reappeared: field[int](&v.Reappeared),
		Ref:        field[lifecycle.Personal](&v.Ref),
	}
	var _ func() bool = v.Present
}

func _(v *lifecycle.ItemState) {
	_ = (*string)(v)
}

func _(v *lifecycle.Lease) {
	_ = lifecycle.Lease{
		Task:  field[int](&v.Task),
		Item:  field[int](&v.Item),
		Fence: field[int](&v.Fence),
	}
}

func _(v *lifecycle.Note) {
	_ = lifecycle.Note{
		No:   field[int](&v.No),
		Kind: field[string](&v.Kind),
		Case: field[int](&v.Case),
		At:   field[lifecycle.Time](&v.At),
		Text: field[lifecycle.Personal](&v.Text),
	}
}

func _(v *lifecycle.Order) {
	_ = lifecycle.Order{
		Purpose:  field[string](&v.Purpose),
		Trigger:  field[string](&v.Trigger),
		Operator: field[string](&v.Operator),
		Witness:  field[string](&v.Witness),
		Evidence: field[string](&v.Evidence),
	}
}

func _(v *lifecycle.Outcome) {
	_ = (*string)(v)
	var _ func() bool = value(*v).Gone
}

func _(v *lifecycle.Period) {
	_ = lifecycle.Period{}
	var _ func(lifecycle.Time, *time.Location) lifecycle.Time = value(*v).After
	var _ func(lifecycle.Time, *time.Location) lifecycle.Time = value(*v).Before
	var _ func(lifecycle.Time, *time.Location) lifecycle.Time = value(*v).Deadline
	var _ func() bool = value(*v).IsZero
	var _ func() ([]byte, error) = value(*v).MarshalText
	var _ func() string = value(*v).String
	var _ func([]byte) error = v.UnmarshalText
}

func _(v *lifecycle.Personal) {
	_ = lifecycle.Personal{
		ID:      field[int64](&v.ID),
		Text:    field[string](&v.Text),
		Cleared: field[bool](&v.Cleared),
	}
}

func _(v *lifecycle.Policy) {
	_ = lifecycle.Policy{
		Zone:         field[*time.Location](&v.Zone),
		BackupWindow: field[lifecycle.Period](&v.BackupWindow),
		WarnBefore:   field[lifecycle.Period](&v.WarnBefore),
		Purposes:     field[map[string]lifecycle.Purpose](&v.Purposes),
		Triggers:     field[map[string]lifecycle.Trigger](&v.Triggers),
		Processors:   field[map[string]lifecycle.Processor](&v.Processors),
	}
	var _ func(string) error = v.CheckPurpose
	var _ func(string) lifecycle.Trigger = v.Trigger
}

func _(v *lifecycle.Processor) {
	_ = lifecycle.Processor{
		Items:     field[bool](&v.Items),
		BySubject: field[bool](&v.BySubject),
		Manual:    field[bool](&v.Manual),
		After:     field[[]string](&v.After),
	}
}

func _(v *lifecycle.Purpose) {
	_ = lifecycle.Purpose{
		Retain:              field[lifecycle.Period](&v.Retain),
		Processors:          field[[]string](&v.Processors),
		MaxItems:            field[int](&v.MaxItems),
		FullErasureWhenLast: field[bool](&v.FullErasureWhenLast),
	}
}

func _(v *lifecycle.Receipt) {
	_ = lifecycle.Receipt{
		Duplicate: field[bool](&v.Duplicate),
		Case:      field[int](&v.Case),
		Damage:    field[lifecycle.Damage](&v.Damage),
	}
}

func _(v *lifecycle.Refusal) {
	_ = lifecycle.Refusal{
		Code:    field[string](&v.Code),
		Message: field[string](&v.Message),
		Request: field[string](&v.Request),
	}
	var _ func() string = v.Error
}

func _(v *lifecycle.Request) {
	_ = lifecycle.Request{
		ID:                 field[string](&v.ID),
		Kind:               field[string](&v.Kind),
		Status:             field[string](&v.Status),
		RequestedAt:        field[lifecycle.Time](&v.RequestedAt),
		DueAt:              field[lifecycle.Time](&v.DueAt),
		RespondedAt:        field[lifecycle.Time](&v.RespondedAt),
		RequestedByKind:    field[string](&v.RequestedByKind),
		RequestedByID:      field[string](&v.RequestedByID),
		VerificationMethod: field[string](&v.VerificationMethod),
		ResponseRef:        field[string](&v.ResponseRef),
		Meta:               field[string](&v.Meta),
		Cascade:            field[string](&v.Cascade),
		Case:               field[int](&v.Case),
	}
}

func _(v *lifecycle.Sighting) {
	_ = lifecycle.Sighting{
		Target: field[lifecycle.Target](&v.Target),
		Ref:    field[string](&v.Ref),
	}
	var _ *string = &v.Processor
	var _ *int = &v.Item
}

func _(v *lifecycle.Status) {
	_ = (*string)(v)
}

func _(v *lifecycle.Step) {
	_ = lifecycle.Step{
		Target: field[lifecycle.Target](&v.Target),
		Task:   field[lifecycle.Task](&v.Task),
		Held:   field[bool](&v.Held),
	}
	var _ *string = &v.Processor
	var _ *int = &v.Item
}

func _(v *lifecycle.Subject) {
	_ = lifecycle.Subject{
		Head:      field[lifecycle.Head](&v.Head),
		Facts:     field[[]lifecycle.Fact](&v.Facts),
		Items:     field[[]lifecycle.Item](&v.Items),
		Cases:     field[[]lifecycle.Case](&v.Cases),
		Tasks:     field[[]lifecycle.Task](&v.Tasks),
		Holds:     field[[]lifecycle.Hold](&v.Holds),
		Approvals: field[[]lifecycle.Approval](&v.Approvals),
		Requests:  field[[]lifecycle.Request](&v.Requests),
		Notes:     field[[]lifecycle.Note](&v.Notes),
		Journal:   field[[]lifecycle.Entry](&v.Journal),
	}
	var _ *string = &v.ID
	var _ *lifecycle.Time = &v.CreatedAt
	var _ *string = &v.CreatedByKind
	var _ *string = &v.CreatedByID
	var _ *lifecycle.Time = &v.DeletedAt
	var _ *string = &v.DeletedOrigin
	var _ *lifecycle.Time = &v.ScrubbedAt
	var _ *int = &v.ChainLength
	var _ *string = &v.ChainRoot
	var _ *bool = &v.ChainBroken
	var _ *string = &v.UnsureIn
	var _ *int = &v.Revision
	var _ func(lifecycle.Env, string, string) = v.AcceptBreak
	var _ func(*lifecycle.Policy, string, lifecycle.Time) string = v.Access
	var _ func(lifecycle.Env, lifecycle.Input) (lifecycle.Receipt, error) = v.Apply
	var _ func(lifecycle.Env, *lifecycle.Case, string, string) error = v.Approve
	var _ func(*lifecycle.Policy, *lifecycle.Case) []string = v.Approvers
	var _ func(lifecycle.Env, *lifecycle.Case) = v.Begin
	var _ func(lifecycle.Env, *lifecycle.Case, string, string) (lifecycle.Damage, error) = v.Cancel
	var _ func(string) *lifecycle.Case = v.Case
	var _ func(*lifecycle.Event, func(lifecycle.Time) bool) error = v.CheckUnwithdrawn
	var _ func() *lifecycle.Subject = v.Clone
	var _ func(lifecycle.Env, *lifecycle.Request, string, string) error = v.CloseRequest
	var _ func(lifecycle.Env) []int = v.Complete
	var _ func(lifecycle.Env, *lifecycle.Case, string, string, func(*lifecycle.Item) bool) error = v.Confirm
	var _ func(string) []lifecycle.Consent = v.Consents
	var _ func(*lifecycle.Policy, *lifecycle.Case, *lifecycle.Case) bool = v.Covers
	var _ func(*lifecycle.Policy, *lifecycle.Case) iter.Seq[lifecycle.Step] = v.EachStep
	var _ func(*lifecycle.Policy, *lifecycle.Case) []lifecycle.Target = v.Erased
	var _ func(func(string)) = v.Failing
	var _ func(lifecycle.Env) ([]int, []int) = v.Flag
	var _ func(*lifecycle.Case) = v.Forget
	var _ func(lifecycle.Env, *lifecycle.Case) = v.Lapse
	var _ func(*lifecycle.Consent, func(*lifecycle.Case) bool) *lifecycle.Case = v.LastCase
	var _ func(string) *lifecycle.Consent = v.LastConsent
	var _ func(lifecycle.Env, []*lifecycle.Case, lifecycle.Claim) ([]lifecycle.Lease, bool) = v.Lease
	var _ func(*lifecycle.Policy, *lifecycle.Case) string = v.Listing
	var _ func(*lifecycle.Input) bool = v.ListsAnew
	var _ func(lifecycle.Env, lifecycle.Request) = v.LogExport
	var _ func(lifecycle.Env, lifecycle.Request) *lifecycle.Request = v.OpenRequest
	var _ func(lifecycle.Env, lifecycle.Order) (*lifecycle.Case, error) = v.Order
	var _ func(*lifecycle.Policy, []lifecycle.Lease, lifecycle.Conditions) []lifecycle.Lease = v.Permitted
	var _ func() []string = v.Purposes
	var _ func(lifecycle.Env, *lifecycle.Case, []lifecycle.Sighting) *lifecycle.Case = v.Reappear
	var _ func(lifecycle.Env) = v.Refresh
	var _ func(string) *lifecycle.Request = v.Request
	var _ func(lifecycle.Env, []lifecycle.Attempt) = v.Settle
	var _ func(*lifecycle.Policy, *lifecycle.Case, string) bool = v.Shares
	var _ func(*lifecycle.Policy, *lifecycle.Case) []lifecycle.Step = v.Steps
	var _ func(*lifecycle.Case) *lifecycle.Summary = v.Summarize
}

func _(v *lifecycle.Summary) {
	_ = lifecycle.Summary{
		Records:  field[int](&v.Records),
		Cascade:  field[map[string]int](&v.Cascade),
		Absent:   field[int](&v.Absent),
		Retained: field[map[string]int](&v.Retained),
		Notes:    field[map[string]int](&v.Notes),
		Digests:  field[[]string](&v.Digests),
	}
}

func _(v *lifecycle.Target) {
	_ = lifecycle.Target{
		Processor: field[string](&v.Processor),
		Item:      field[int](&v.Item),
	}
}

func _(v *lifecycle.Task) {
	_ = lifecycle.Task{
		No:        field[int](&v.No),
		Case:      field[int](&v.Case),
		Processor: field[string](&v.Processor),
		Item:      field[int](&v.Item),
		Outcome:   field[lifecycle.Outcome](&v.Outcome),
		Count:     field[int](&v.Count),
		Steps:     field[string](&v.Steps),
		Note:      field[string](&v.Note),
		DoneAt:    field[lifecycle.Time](&v.DoneAt),
		Attempts:  field[int](&v.Attempts),
		Failure:   field[string](&v.Failure),
		Detail:    field[string](&v.Detail),
		RetryAt:   field[lifecycle.Time](&v.RetryAt),
		Run:       field[string](&v.Run),
		Worker:    field[string](&v.Worker),
		Fence:     field[int](&v.Fence),
	}
	var _ func() map[string]int = v.StepCounts
}

func _(v *lifecycle.Time) {
	_ = (*int64)(v)
	var _ func(time.Duration) lifecycle.Time = value(*v).Add
	var _ func() ([]byte, error) = value(*v).MarshalJSON
	var _ func() time.Time = value(*v).Std
	var _ func() string = value(*v).String
	var _ func(lifecycle.Time) time.Duration = value(*v).Sub
	var _ func([]byte) error = v.UnmarshalJSON
}

func _(v *lifecycle.Trigger) {
	_ = lifecycle.Trigger{
		Wait:      field[lifecycle.Period](&v.Wait),
		Deadline:  field[lifecycle.Period](&v.Deadline),
		Approvals: field[int](&v.Approvals),
	}
}

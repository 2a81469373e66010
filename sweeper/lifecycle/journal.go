package lifecycle

import "fmt"

// The kinds of entry that are not an event's type. A purpose's erasure is its name and "_erasure".
const (
	KindPersonErasure   = "person_erasure"
	KindConsentChange   = "consent_change"
	KindFlagged         = "retention_flagged"
	KindApproval        = "approval"
	KindIntent          = "erasure_intent"
	KindFullErasure     = "full_erasure"
	KindCaseOpened      = "case_opened"
	KindCaseChanged     = "case_changed"
	KindCaseCancelled   = "case_cancelled"
	KindStopped         = "erasure_stopped"
	KindConfirmed       = "manual_confirmation"
	KindRequestServed   = "dsar_served"
	KindRequestOpened   = "dsar_opened"
	KindRequestCanceled = "dsar_cancelled"
	KindRequestExtended = "dsar_extended"
	KindDataExported    = "data_exported"
	KindChainAccepted   = "chain_accepted"
)

// The phases of a person_erasure entry.
const (
	PhaseSoftDelete = "soft_delete"
	PhaseReversed   = "soft_delete_reversed"
	PhaseErased     = "hard_erase"
	PhaseFailed     = "hard_erase_failed"
)

// The results of an entry.
const (
	ResultRecorded      = "recorded"
	ResultErased        = "erased"
	ResultAlreadyErased = "already_erased"
	ResultFailed        = "failed"
)

// ReasonSuperseded marks a soft delete or a reversal that one with a later date overrules.
const ReasonSuperseded = "superseded"

// Entry is one change, which becomes one audit row. Its pointers refer to copies that were made at
// the time of the change.
type Entry struct {
	Kind   string
	Result string // empty means recorded
	Phase  string

	Event    *Event
	Case     *Case
	Hold     *Hold
	Approval *Approval
	Request  *Request
	Summary  *Summary
	Renaming *Renaming
	Notice   *Notice

	Digest           string   // of the event's item
	Archive          string   // the SHA-256 of an export of the person's data
	Trigger          string   // where there is no case
	Names            []string // who approved or acted
	Processors       []string
	Items            int
	Reason           string
	Failure          string
	Note             string // personal: only its digest enters the chain
	PreviousDeadline Time
	ScheduledAt      Time
	ErasedBy         string // the case whose erasure also completed this one
}

func (s *Subject) log(entry Entry) { s.Journal = append(s.Journal, entry) }

func snapshot[T any](record *T) *T {
	copied := *record
	return &copied
}

// The codes of a Refusal. An item beyond max_items has another: its purpose and "_already_collected".
const (
	CodeSubjectDeleted    = "subject_deleted"
	CodeLaterConsent      = "later_consent"
	CodeAlreadyErased     = "already_erased"
	CodeRequestPending    = "request_pending"
	CodeWithdrawalMissing = "withdrawal_missing"
	CodeUnknownHold       = "unknown_hold"
	CodeCaseClosed        = "case_closed"
	CodeSameApprover      = "same_approver"
	CodePlanChanged       = "plan_changed"
	CodeRequestClosed     = "request_closed"
	CodeNothingToDo       = "nothing_to_confirm"
)

// Refusal is a well-formed change that the subject's state forbids. The subject is unchanged.
type Refusal struct {
	Code    string
	Message string
	Request string // the pending request, for request_pending
}

func (r *Refusal) Error() string { return r.Code + ": " + r.Message }

// Refuse builds a Refusal.
func Refuse(code, format string, args ...any) *Refusal {
	return &Refusal{Code: code, Message: fmt.Sprintf(format, args...)}
}

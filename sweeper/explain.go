package sweeper

import (
	"sweeperd/sweeper/lifecycle"
)

// Explain turns the reason for which a case is skipped into words for people.
func Explain(reason string) string {
	switch reason {
	case "":
		return "the next run erases it"
	case lifecycle.ReasonWaiting:
		return "its waiting period has not ended"
	case lifecycle.ReasonNeedsApproval:
		return "it needs approval"
	case lifecycle.ReasonOnHold:
		return "a legal hold keeps the data"
	case lifecycle.ReasonRequestPending:
		return "an access or portability request must be answered first"
	case lifecycle.ReasonChainBroken:
		return "the subject's audit chain does not verify"
	case lifecycle.ReasonInDoubt:
		return "something that sweeperd has seen contradicts the erasure; sweeperd doubt list says what"
	case lifecycle.ReasonPaused:
		return "erasing is paused"
	case lifecycle.ReasonImportUnfinished:
		return "an import is only partly recorded"
	case lifecycle.ReasonOverCap:
		return "more cases are due than max_cases_per_run allows"
	case lifecycle.ReasonStaleSource:
		return "a source cannot be read, and a reversal may be waiting in it"
	case lifecycle.ReasonUnknownPurpose:
		return "its purpose is no longer configured"
	case lifecycle.ReasonNotExpired:
		return "its consent is no longer expired, so the next run cancels it"
	case lifecycle.ReasonFailing:
		return "a deletion failed and is tried again"
	case lifecycle.ReasonManual:
		return "a person must erase the data and confirm it"
	case lifecycle.CodePlanChanged:
		return "it no longer covers what was shown"
	}
	return reason
}

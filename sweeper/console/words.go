package console

import (
	"fmt"
	"slices"
	"strconv"
	"unicode"
	"unicode/utf8"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

// label puts a code into plain words. It adds the console's own to those that reports use.
func label(code any) string {
	text := fmt.Sprint(code)
	switch text {
	case lifecycle.RequestResponded:
		return "Answered"
	case string(sweeper.Retention):
		return "Find expired data"
	case string(sweeper.Cleanup):
		return "Erase what is due"
	case string(sweeper.Finalize):
		return "Erase deleted accounts"
	case string(sweeper.Expire):
		return "Remove data by age"
	case string(sweeper.Recheck):
		return "Check that it stays gone"
	case lifecycle.ReasonOverCap:
		return "Too many cases due"
	case lifecycle.ReasonStaleSource:
		return "Source unreadable"
	case lifecycle.ReasonOnHold:
		return "On hold"
	case lifecycle.ReasonChainBroken:
		return "Audit trail broken"
	case lifecycle.ReasonManual:
		return "Manual task"
	}
	return report.Label(text)
}

func capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

func sentence(text string) string { return capital(text) + "." }

func number(n int) string {
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

func scope(purpose *string) string {
	if purpose == nil {
		return "All data"
	}
	return label(*purpose) + " data"
}

func reasonOf(c sweeper.Case) string {
	if c.Reason == nil {
		return ""
	}
	return *c.Reason
}

// state returns a case's badge. Only a complete case that left nothing behind is called "Erased".
func state(c sweeper.Case) notice {
	switch reason := reasonOf(c); {
	case c.Status == lifecycle.StatusComplete && retained(c) > 0:
		return notice{"good", "Complete, some kept"}
	case c.Status == lifecycle.StatusComplete && slices.ContainsFunc(c.Tasks, hasCaveat):
		return notice{"warn", "Complete, some may remain"}
	case c.Status == lifecycle.StatusComplete:
		return notice{"good", "Erased"}
	case c.Status == lifecycle.StatusCancelled:
		return notice{"", "Cancelled"}
	case reason == "":
		return notice{"info", "Ready to erase"}
	case reason == lifecycle.ReasonWaiting:
		return notice{"", "Waiting period"}
	case reason == lifecycle.ReasonOnHold:
		return notice{"info", label(reason)}
	case reason == lifecycle.ReasonFailing || reason == lifecycle.ReasonChainBroken:
		return notice{"bad", label(reason)}
	default:
		return notice{"warn", label(reason)}
	}
}

func retained(c sweeper.Case) (n int) {
	for _, work := range c.Work {
		n += work.Retained
	}
	return n
}

// why says why a case is or is not being erased.
func why(c sweeper.Case) string {
	switch {
	case c.Status == lifecycle.StatusComplete && slices.ContainsFunc(c.Work, func(w sweeper.Work) bool { return w.ByLaw > 0 }):
		return "The case is complete. Some data stays under a duty to keep it, and goes when that period ends."
	case c.Status == lifecycle.StatusComplete && retained(c) > 0:
		return "The case is complete. Some data was kept, because another consent still covers it."
	case c.Status == lifecycle.StatusComplete && slices.ContainsFunc(c.Tasks, hasCaveat):
		return "The case is complete, but some content may remain."
	case c.Status == lifecycle.StatusComplete:
		return "The data was erased, and each place then confirmed that it was gone."
	case c.Status == lifecycle.StatusCancelled:
		return "The case was cancelled and erases nothing more."
	case c.Reason == nil:
		return "Nothing stands in the way: " + sweeper.Explain("") + "."
	case !slices.ContainsFunc(c.Work, func(w sweeper.Work) bool { return w.Gone > 0 }):
		return "Not erased yet, because " + sweeper.Explain(*c.Reason) + "."
	}
	return "Only partly erased, because " + sweeper.Explain(*c.Reason) + "."
}

package console

import (
	"cmp"
	"slices"
	"strings"

	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

// caseCard is a case with what the visitor can do about it.
type caseCard struct {
	sweeper.Case
	Places                           []place
	Reviewable, Manual, ApprovedByMe bool
	// Cancellation says who or what cancelled the case, and Because is the reason that they wrote.
	Cancellation, Because string
	// ErasedBy is the case whose erasure completed this one.
	ErasedBy string
}

// place is a case's work in one processor, with the first of its errors.
type place struct {
	sweeper.Work
	Error   string
	RetryAt lifecycle.Time
	Caveats []string
}

func newCaseCard(c sweeper.Case, visitor string) caseCard {
	card := caseCard{Case: c, Manual: len(manualWork(c)) > 0, ApprovedByMe: hasApproved(c, visitor)}
	reason := reasonOf(c)
	card.Reviewable = isOpen(c) && (reason == "" || reason == lifecycle.ReasonFailing || awaitsApproval(c) && !card.ApprovedByMe)
	for _, work := range c.Work {
		p := place{Work: work}
		at := slices.IndexFunc(c.Tasks, func(t sweeper.Task) bool { return t.Processor == work.Processor && t.Outcome == nil && t.Error != "" })
		if at >= 0 && isOpen(c) {
			p.Error = c.Tasks[at].Error
			p.RetryAt = c.Tasks[at].RetryAt
		}
		for _, task := range c.Tasks {
			if task.Processor == work.Processor && hasCaveat(task) && !slices.Contains(p.Caveats, report.Caveat(task.Note)) {
				p.Caveats = append(p.Caveats, report.Caveat(task.Note))
			}
		}
		card.Places = append(card.Places, p)
	}
	return card
}

func hasCaveat(t sweeper.Task) bool { return t.Outcome != nil && t.Note != "" }

// explainEnds adds to a subject's cards how each closed case ended, which only its audit rows and notes say.
func (c *console) explainEnds(v *visit, trail *sweeper.Trail, cards []caseCard) error {
	reasons, err := c.engine.CancelReasons(v.ctx(), trail.Manifest.ID)
	if err != nil {
		return err
	}
	for _, link := range trail.AuditLog {
		row, err := link.Row()
		at := slices.IndexFunc(cards, func(card caseCard) bool { return card.ID == row.Meta.Case })
		if err != nil || at < 0 {
			continue // the timeline shows a row that cannot be read
		}
		card := &cards[at]
		card.ErasedBy = cmp.Or(row.Meta.ErasedBy, card.ErasedBy)
		if row.Meta.CaseStatus == string(lifecycle.StatusCancelled) && card.Cancellation == "" {
			card.Cancellation = cancellation(&row)
			card.Because = reasons[card.ID]
		}
	}
	return nil
}

// cancellation says why a case was cancelled, from the row that records it. If an event did it, that is the event's row.
func cancellation(row *audit.Row) string {
	names := strings.Join(row.Meta.Names, ", ")
	reason := cmp.Or(row.Meta.Phase, row.Meta.Reason, row.Accessor.Kind)
	switch reason {
	case "operator":
		return names + " cancelled it."
	case lifecycle.KindDoubtUpheld:
		return names + " upheld a doubt about it."
	case lifecycle.PhaseReversed:
		return "The account was restored."
	case lifecycle.ReasonNotExpired:
		return "The consent is no longer expired."
	case "later_consent":
		return "A later consent covers the data."
	case "no_item_left":
		return "No item was left for it to erase."
	}
	return sentence(label(reason))
}

func isOpen(c sweeper.Case) bool { return c.CompletedAt == 0 && c.CancelledAt == 0 }

// awaitsApproval reports whether the case may be offered for approval. It is false while a hold or
// another veto applies, so that nobody approves erasing data that must be kept.
func awaitsApproval(c sweeper.Case) bool {
	reason := reasonOf(c)
	return len(c.Approvers) < c.ApprovalsNeeded && (reason == lifecycle.ReasonNeedsApproval || reason == lifecycle.ReasonWaiting)
}

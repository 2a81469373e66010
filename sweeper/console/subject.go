package console

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// maxShown bounds the items and the timeline of one subject.
const maxShown = 200

type subjectPage struct {
	*sweeper.Trail
	CaseCards []caseCard
	Items     []sweeper.Item
	Timeline  []moment
	// Earlier counts the moments that the timeline leaves out.
	Earlier int
	// HasIdentifiers is true if the configuration has any.
	HasIdentifiers bool
}

// caseCard is a case with what the visitor can do about it.
type caseCard struct {
	sweeper.Case
	Places                           []place
	Reviewable, Manual, ApprovedByMe bool
}

// place is a case's work in one processor, with the first of its errors.
type place struct {
	sweeper.Work
	Error   string
	RetryAt lifecycle.Time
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
		card.Places = append(card.Places, p)
	}
	return card
}

func isOpen(c sweeper.Case) bool { return c.CompletedAt == 0 && c.CancelledAt == 0 }

// awaitsApproval reports whether the case may be offered for approval. It is false while a hold or
// another veto applies, so that nobody approves erasing data that must be kept.
func awaitsApproval(c sweeper.Case) bool {
	reason := reasonOf(c)
	return len(c.Approvers) < c.ApprovalsNeeded && (reason == lifecycle.ReasonNeedsApproval || reason == lifecycle.ReasonWaiting)
}

func (c *console) subject(v *visit) error {
	id := v.query("id")
	trail, err := c.engine.Trail(v.ctx(), id)
	if _, missing := errors.AsType[*sweeper.NotFoundError](err); missing {
		// The search box also takes an id with stray spaces, and the id of a case.
		trimmed := strings.TrimSpace(id)
		if found, caseErr := c.engine.Case(v.ctx(), trimmed); caseErr == nil {
			return v.redirect(subjectLink(found.Subject) + "#" + found.ID)
		}
		if trimmed != id {
			return v.redirect(subjectLink(trimmed))
		}
	}
	if err != nil {
		return err
	}
	items := trail.Manifest.Items
	moments := timeline(trail.AuditLog, c.clock)
	page := subjectPage{Trail: trail, Items: items[:min(len(items), maxShown)], Timeline: moments[:min(len(moments), maxShown)], Earlier: max(0, len(moments)-maxShown)}
	page.HasIdentifiers = len(c.engine.IdentifierNames()) > 0
	for _, one := range slices.Backward(trail.Cases) {
		page.CaseCards = append(page.CaseCards, newCaseCard(one, v.session.Name))
	}
	return v.render(http.StatusOK, "subject", page)
}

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
	Holds     []holdRow
	Timeline  []moment
	// Earlier counts the moments that the timeline leaves out.
	Earlier int
	// HasIdentifiers is true if the configuration has any.
	HasIdentifiers bool
}

// Standing is the badge beside the subject's id. It says "Erased" only if the ledger knows of nothing that is left.
func (p subjectPage) Standing(date string) notice {
	if p.Manifest.ScrubbedAt == 0 {
		return notice{"", label(p.Manifest.Status) + date}
	}
	switch {
	case len(p.Manifest.Items) > 0 || slices.ContainsFunc(p.Cases, isOpen):
		return notice{"bad", "Data is still stored after the erasure" + date}
	case len(p.Manifest.Kept) > 0 || slices.ContainsFunc(p.Cases, leftData):
		return notice{"warn", "Erasure completed" + date + ", with some data left"}
	}
	return notice{"", "Erased" + date}
}

// leftData reports whether a complete case left data to another holder, or content that it could not remove.
func leftData(c sweeper.Case) bool {
	shared := slices.ContainsFunc(c.Work, func(w sweeper.Work) bool { return w.Retained > w.ByLaw })
	return c.Status == lifecycle.StatusComplete && (c.Purpose == nil && shared || slices.ContainsFunc(c.Tasks, hasCaveat))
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
	if err := c.explainEnds(v, trail, page.CaseCards); err != nil {
		return err
	}
	page.Holds, err = c.holdRows(v, trail.Holds)
	if err != nil {
		return err
	}
	return v.render(http.StatusOK, "subject", page)
}

func (c *console) acceptBreak(v *visit) error {
	id := v.field("subject")
	trail, err := c.engine.Trail(v.ctx(), id)
	if err != nil {
		return err
	}
	if v.outdated(trail.ChainBreak, trail.ChainRoot) {
		return v.done(subjectLink(id), "bad", "Nothing was accepted, because the audit trail has changed since you saw it.")
	}
	if _, err := c.engine.AcceptBreak(v.ctx(), v.caller(), v.session.Name, strings.TrimSpace(v.field("reason")), id); err != nil {
		return err
	}
	return v.done(subjectLink(id), "warn", "The break is accepted, so erasing goes on. Certificates will name it.")
}

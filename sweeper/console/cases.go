package console

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// caseView is one choice in the filter of the list of cases.
type caseView struct {
	Key, Name string
	filter    sweeper.CaseFilter
}

func caseViews() []caseView {
	return []caseView{
		{"open", "Open", sweeper.CaseFilter{Open: true}},
		{"overdue", "Overdue", sweeper.CaseFilter{Overdue: true}},
		{"at_risk", "At risk", sweeper.CaseFilter{AtRisk: true}},
		{"needs_approval", "Needs approval", sweeper.CaseFilter{Blocker: lifecycle.ReasonNeedsApproval}},
		{"failing", "Failing", sweeper.CaseFilter{Blocker: lifecycle.ReasonFailing}},
		{"in_doubt", "In doubt", sweeper.CaseFilter{Blocker: lifecycle.ReasonInDoubt}},
		{"on_hold", "On hold", sweeper.CaseFilter{Status: lifecycle.StatusExempt}},
		{"chain_broken", "Audit trail broken", sweeper.CaseFilter{Blocker: lifecycle.ReasonChainBroken}},
		{"complete", "Complete", sweeper.CaseFilter{Status: lifecycle.StatusComplete}},
		{"cancelled", "Cancelled", sweeper.CaseFilter{Status: lifecycle.StatusCancelled}},
		{"all", "All", sweeper.CaseFilter{}},
	}
}

type casesPage struct {
	Views                  []caseView
	Triggers               []string
	Show, Trigger, Subject string
	Cases                  []sweeper.Case
	Pager                  pager
}

func (c *console) cases(v *visit) error {
	page := casesPage{Views: caseViews(), Show: cmp.Or(v.query("show"), "open"), Trigger: v.query("trigger"), Subject: strings.TrimSpace(v.query("subject"))}
	at := slices.IndexFunc(page.Views, func(view caseView) bool { return view.Key == page.Show })
	if at < 0 {
		return &problem{http.StatusBadRequest, "The list of cases has no such filter."}
	}
	filter := page.Views[at].filter
	filter.Trigger = page.Trigger
	filter.Subject = page.Subject
	cases, next, err := c.engine.Cases(v.ctx(), filter, v.page())
	if err != nil {
		return err
	}
	// A caller may choose a trigger that is not configured.
	triggers := append(slices.Collect(maps.Keys(c.engine.Policy().Triggers)), page.Trigger)
	for _, listed := range cases {
		triggers = append(triggers, listed.Trigger)
	}
	slices.Sort(triggers)
	page.Triggers = slices.Compact(triggers)
	page.Cases = cases
	page.Pager = v.pager(next)
	return v.render(http.StatusOK, "cases", page)
}

type awaitingCase struct {
	sweeper.Case
	ApprovedByMe bool
}

type approvalsPage struct {
	Cases []awaitingCase
	// Mine are the cases on this page that the visitor has yet to approve.
	Mine  []string
	Pager pager
}

// ReviewAll is the address of the dry run of Mine.
func (p approvalsPage) ReviewAll() string { return reviewLink(p.Mine) }

func (c *console) approvals(v *visit) error {
	cases, next, err := c.engine.Cases(v.ctx(), sweeper.CaseFilter{Blocker: lifecycle.ReasonNeedsApproval}, v.page())
	if err != nil {
		return err
	}
	page := approvalsPage{Pager: v.pager(next)}
	for _, listed := range cases {
		approved := hasApproved(listed, v.session.Name)
		page.Cases = append(page.Cases, awaitingCase{listed, approved})
		if !approved {
			page.Mine = append(page.Mine, listed.ID)
		}
	}
	return v.render(http.StatusOK, "approvals", page)
}

func hasApproved(c sweeper.Case, name string) bool {
	return slices.ContainsFunc(c.Approvers, func(other string) bool { return lifecycle.SamePerson(name, other) })
}

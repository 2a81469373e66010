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

func (c *console) cancelCase(v *visit) error {
	cancelled, err := c.engine.Cancel(v.ctx(), v.caller(), v.session.Name, strings.TrimSpace(v.field("reason")), []string{v.field("case")})
	if err != nil {
		return err
	}
	address := subjectLink(cancelled[0].Subject)
	if late := tooLate(cancelled[0].Damage); late != "" {
		return v.done(address, "warn", "The case is cancelled, but that came too late for some data."+late)
	}
	return v.done(address, "good", "The case is cancelled. It had erased nothing.")
}

package console

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

type overviewPage struct {
	*sweeper.Status
	Approvals, Manual, Failing int
	AllRequests                sweeper.RequestStatus
	Chart                      chart
	Urgent                     []sweeper.Case
}

func (c *console) overview(v *visit) error {
	status, statusErr := c.engine.Status(v.ctx())
	blocked, blockedErr := c.engine.Blocked(v.ctx())
	days, daysErr := c.engine.Deadlines(v.ctx(), chartDays)
	overdue, _, overdueErr := c.engine.Cases(v.ctx(), sweeper.CaseFilter{Overdue: true}, sweeper.Page{Limit: 5})
	atRisk, _, err := c.engine.Cases(v.ctx(), sweeper.CaseFilter{AtRisk: true}, sweeper.Page{Limit: 5})
	err = errors.Join(statusErr, blockedErr, daysErr, overdueErr, err)
	if err != nil {
		return err
	}
	if status.Paused || status.Stopped != "" || status.OverCap || slices.ContainsFunc(status.Sources, func(s sweeper.SourceStatus) bool { return s.Problem != "" }) {
		for i := range days { // nothing is on track while all erasing is stopped
			days[i].Blocked += days[i].OnTrack
			days[i].OnTrack = 0
		}
	}
	page := overviewPage{
		Status: status, Chart: newChart(days), Urgent: append(overdue, atRisk[:min(len(atRisk), 5-len(overdue))]...),
		Approvals: blocked[lifecycle.ReasonNeedsApproval], Manual: blocked[lifecycle.ReasonManual], Failing: blocked[lifecycle.ReasonFailing],
	}
	for _, kind := range status.Requests {
		page.AllRequests.Pending += kind.Pending
		page.AllRequests.Overdue += kind.Overdue
	}
	return v.render(http.StatusOK, "overview", page)
}

func (c *console) pause(v *visit) error {
	if _, err := c.engine.Pause(v.ctx(), v.caller(), strings.TrimSpace(v.field("reason"))); err != nil {
		return err
	}
	return v.redirect("/")
}

func (c *console) resume(v *visit) error {
	if _, err := c.engine.Resume(v.ctx(), v.caller()); err != nil {
		return err
	}
	return v.done("/", "good", "Erasing is resumed.")
}

func (c *console) runs(v *visit) error {
	runs, next, err := c.engine.Runs(v.ctx(), v.page())
	if err != nil {
		return err
	}
	return v.render(http.StatusOK, "runs", struct {
		Runs  []sweeper.RunRecord
		Pager pager
	}{runs, v.pager(next)})
}

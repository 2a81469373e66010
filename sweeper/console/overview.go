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
	Approvals, Failing int
	Manual             amount
	AllRequests        sweeper.RequestStatus
	Chart              chart
	Urgent             []sweeper.Case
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
		Approvals: blocked[lifecycle.ReasonNeedsApproval], Failing: blocked[lifecycle.ReasonFailing],
	}
	byHand, next, err := c.casesWithTasks(v, "", sweeper.Page{Limit: mostCounted})
	if err != nil {
		return err
	}
	page.Manual = amount{len(byHand), next != ""}
	for _, kind := range status.Requests {
		page.AllRequests.Pending += kind.Pending
		page.AllRequests.Overdue += kind.Overdue
	}
	return v.render(http.StatusOK, "overview", page)
}

func (c *console) pause(v *visit) error {
	reason := strings.TrimSpace(v.field("reason"))
	pause, err := c.engine.Pause(v.ctx(), v.caller(), reason)
	if err != nil {
		return err
	}
	if pause.By != v.session.Name || pause.Reason != reason {
		return v.done("/", "warn", "Erasing was already paused, so your reason was not recorded. Tell "+pause.By+" not to resume yet.")
	}
	return v.redirect("/")
}

// resume ends only the pause that the visitor was shown.
func (c *console) resume(v *visit) error {
	const changed = "Erasing was not resumed. The pause that you saw has ended, and this one has taken its place."
	pause, err := c.engine.Paused(v.ctx())
	switch {
	case err != nil:
		return err
	case pause == nil:
		return v.done("/", "", "Erasing had already been resumed.")
	case v.outdated(pause):
		return v.done("/", "bad", changed)
	}
	_, err = c.engine.ResumeShown(v.ctx(), v.caller(), *pause)
	if refusal, ok := errors.AsType[*lifecycle.Refusal](err); ok && refusal.Code != lifecycle.ReasonChainBroken {
		return v.done("/", "bad", changed)
	}
	if err != nil {
		return err
	}
	left, err := c.engine.Paused(v.ctx())
	if err != nil {
		return err
	}
	if left != nil {
		return v.done("/", "warn", "That pause has ended, but erasing is still stopped for the reason below.")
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

package console

import (
	"cmp"
	"net/http"
	"strings"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// toAnswer is the choice of the list's filter that shows what the overview counts.
const toAnswer = "to_answer"

type requestsPage struct {
	sweeper.RequestFilter
	Statuses, Kinds []string
	Requests        []timedRequest
	Pager           pager
}

// timedRequest is a request with how much of its time is used, in percent.
type timedRequest struct {
	sweeper.Request
	Used int
	Late bool
}

func (c *console) requests(v *visit) error {
	page := requestsPage{
		RequestFilter: sweeper.RequestFilter{Status: cmp.Or(v.query("status"), lifecycle.RequestPending), Kind: v.query("kind"), Subject: strings.TrimSpace(v.query("subject"))},
		Statuses:      []string{toAnswer, lifecycle.RequestPending, lifecycle.RequestResponded, lifecycle.RequestCancelled}, Kinds: lifecycle.RequestKinds(),
	}
	filter := page.RequestFilter
	if filter.Status == toAnswer {
		filter.Status = lifecycle.RequestPending
		filter.OwnClock = true
	}
	requests, next, err := c.engine.Requests(v.ctx(), filter, v.page())
	if err != nil {
		return err
	}
	for _, r := range requests {
		end := cmp.Or(r.RespondedAt, c.engine.Now())
		page.Requests = append(page.Requests, timedRequest{r, int(100 * (end - r.RequestedAt) / max(1, r.DueAt-r.RequestedAt)), r.Overdue || r.RespondedAt > r.DueAt})
	}
	page.Pager = v.pager(next)
	return v.render(http.StatusOK, "requests", page)
}

func (c *console) answerRequest(v *visit) error {
	answered, err := c.engine.RespondToRequest(v.ctx(), v.caller(), v.field("request"), strings.TrimSpace(v.field("reference")))
	if err != nil {
		return err
	}
	return v.done("/console/requests", "good", "The request of "+answered.Subject+" is marked as answered.")
}

func (c *console) extendRequest(v *visit) error {
	period, err := lifecycle.ParsePeriod(v.field("by"))
	if err != nil {
		return &fieldProblem{"by", "Nothing was changed: " + err.Error() + "."}
	}
	extension := lifecycle.Extension{By: period, Name: v.session.Name, Reason: strings.TrimSpace(v.field("reason"))}
	extended, err := c.engine.ExtendRequest(v.ctx(), v.caller(), v.field("request"), extension)
	if err != nil {
		return err
	}
	return v.done("/console/requests", "good", "The request of "+extended.Subject+" is now due by "+c.clock.lastDay(extended.DueAt)+". Tell the person so, and why.")
}

func (c *console) cancelRequest(v *visit) error {
	cancelled, err := c.engine.CancelRequestWithReason(v.ctx(), v.caller(), v.field("request"), strings.TrimSpace(v.field("reason")))
	if err != nil {
		return err
	}
	return v.done("/console/requests", "good", "The request of "+cancelled.Subject+" is cancelled.")
}

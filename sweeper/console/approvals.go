package console

import (
	"net/http"
	"slices"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// mostCounted bounds a count for which each case must be read.
const mostCounted = 1000

// amount is a count that may have stopped at mostCounted.
type amount struct {
	N    int
	More bool
}

// Of puts the amount into words.
func (a amount) Of(noun string) string {
	if a.More {
		return "Over " + count(a.N, noun)
	}
	return count(a.N, noun)
}

type awaitingCase struct {
	sweeper.Case
	ApprovedByMe bool
	// Obstacle says why the visitor cannot approve the case now.
	Obstacle string
}

// queue is what still waits for the visitor's approval, on any page of the list.
type queue struct {
	Waiting amount
	// Next are the most urgent of those cases that the visitor can approve now.
	Next []string
}

// Link is the address of the review of Next.
func (q queue) Link() string { return reviewLink(q.Next) }

type approvalsPage struct {
	Total int
	Queue queue
	Cases []awaitingCase
	// Tickable is true if the visitor can approve a case on this page.
	Tickable bool
	Pager    pager
}

func (c *console) approvals(v *visit) error {
	blocked, err := c.engine.Blocked(v.ctx())
	if err != nil {
		return err
	}
	cases, next, err := c.engine.Cases(v.ctx(), sweeper.CaseFilter{Blocker: lifecycle.ReasonNeedsApproval}, v.page())
	if err != nil {
		return err
	}
	page := approvalsPage{Total: blocked[lifecycle.ReasonNeedsApproval], Pager: v.pager(next)}
	obstacles := map[string]string{}
	if err := c.findObstacles(v, cases, obstacles); err != nil {
		return err
	}
	for _, listed := range cases {
		row := awaitingCase{listed, hasApproved(listed, v.session.Name), obstacles[listed.ID]}
		page.Cases = append(page.Cases, row)
		page.Tickable = page.Tickable || v.session.Operator && !row.ApprovedByMe && row.Obstacle == ""
	}
	page.Queue, err = c.queue(v, obstacles)
	if err != nil {
		return err
	}
	return v.render(http.StatusOK, "approvals", page)
}

// findObstacles makes the review's dry run, which knows more than the list, and notes for each case why the visitor
// cannot approve it, or "". It skips the cases that obstacles already has.
func (c *console) findObstacles(v *visit, cases []sweeper.Case, obstacles map[string]string) error {
	var ids []string
	for _, listed := range cases {
		if _, known := obstacles[listed.ID]; !known && !hasApproved(listed, v.session.Name) {
			ids = append(ids, listed.ID)
		}
	}
	if len(ids) == 0 || !v.session.Operator {
		return nil
	}
	r, err := c.reviewOf(v, ids)
	if err != nil {
		return err
	}
	for _, reviewed := range r.Cases {
		obstacles[reviewed.ID] = ""
		if !reviewed.Effect.Approves && !reviewed.Effect.Erases {
			obstacles[reviewed.ID] = reviewed.Outcome().Text
		}
	}
	return nil
}

func (c *console) queue(v *visit, obstacles map[string]string) (queue, error) {
	if !v.session.Operator {
		return queue{}, nil
	}
	notMine := func(listed sweeper.Case) bool { return !hasApproved(listed, v.session.Name) }
	cases, next, err := c.engine.CasesWhere(v.ctx(), sweeper.Page{Limit: mostCounted}, notMine, sweeper.CaseFilter{Blocker: lifecycle.ReasonNeedsApproval})
	if err != nil {
		return queue{}, err
	}
	q := queue{Waiting: amount{len(cases), next != ""}}
	// An unreadable source may stop every case, so the search gives up after a few pages.
	const mostTried = 4 * pageSize
	for batch := range slices.Chunk(cases[:min(len(cases), mostTried)], pageSize) {
		if err := c.findObstacles(v, batch, obstacles); err != nil {
			return queue{}, err
		}
		for _, listed := range batch {
			if obstacles[listed.ID] == "" {
				q.Next = append(q.Next, listed.ID)
			}
		}
		if len(q.Next) > 0 {
			break
		}
	}
	return q, nil
}

func hasApproved(c sweeper.Case, name string) bool {
	return slices.ContainsFunc(c.Approvers, func(other string) bool { return lifecycle.SamePerson(name, other) })
}

package console

import (
	"crypto/rand"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

const (
	// patience is how long a form waits for its erasure before the browser is sent to watch it.
	patience = time.Second
	// maxErasures limits the results that are kept in memory. The ledger keeps every run.
	maxErasures = 200
)

// erasure is a confirmed review, while it is carried out and afterwards.
type erasure struct {
	id    string
	cases []string
	// by is who confirmed the review.
	by     string
	erases bool

	done   chan struct{}
	report *sweeper.RunReport
	err    error
}

func (e *erasure) finished() bool {
	select {
	case <-e.done:
		return true
	default:
		return false
	}
}

type erasures struct {
	mu     sync.Mutex
	recent []*erasure
}

func (all *erasures) add(e *erasure) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if at := slices.IndexFunc(all.recent, (*erasure).finished); at >= 0 && len(all.recent) >= maxErasures {
		all.recent = slices.Delete(all.recent, at, at+1)
	}
	all.recent = append(all.recent, e)
}

func (all *erasures) find(id string) *erasure {
	all.mu.Lock()
	defer all.mu.Unlock()
	if at := slices.IndexFunc(all.recent, func(e *erasure) bool { return e.id == id }); at >= 0 {
		return all.recent[at]
	}
	return nil
}

// carryOut erases what the review showed, and sends the browser to the result. The run goes on if the
// browser hangs up.
func (c *console) carryOut(v *visit, r *review) error {
	shown := r.listings(func(does effect) bool { return does.Erases })
	e := &erasure{
		id: rand.Text(), by: v.session.Name, erases: len(shown) > 0, done: make(chan struct{}),
		cases: slices.Collect(maps.Keys(r.listings(func(does effect) bool { return does.Erases || does.Approves }))),
	}
	c.erasures.add(e)
	go func(by sweeper.Caller) {
		defer close(e.done)
		if e.erases {
			e.report, e.err = c.engine.Run(c.lifetime, by, sweeper.RunOptions{Cases: shown})
		}
		if e.err != nil {
			c.log.Error("an erasure from the console stopped early", "by", by.Name, "error", e.err)
		}
	}(v.caller())

	select {
	case <-e.done:
	case <-time.After(patience):
		v.w.Header().Set("Connection", "close") // the next request must not queue behind this handler
	}
	err := v.redirect("/console/erasures/" + e.id)
	// The redirect is sent at once, but the handler returns only after the run. A server that is shutting
	// down therefore waits until the run is recorded.
	_ = http.NewResponseController(v.w).Flush()
	<-e.done
	return err
}

type erasurePage struct {
	Title   string
	Summary notice
	Running bool
	Report  *sweeper.RunReport
	Cases   []caseCard
	// Again is the review of the cases that are still open, and Handover is set if they wait for another approver.
	Again    string
	Handover bool
	// Queue is what else waits for the visitor.
	Queue queue
}

func (c *console) showErasure(v *visit) error {
	e := c.erasures.find(v.r.PathValue("id"))
	if e == nil {
		return &problem{http.StatusNotFound, "This result is no longer kept. The list of cases shows how each one stands."}
	}
	page := erasurePage{Running: !e.finished()}
	cases, err := c.engine.Listings(v.ctx(), e.cases)
	if err != nil {
		return err
	}
	var open []string
	complete := 0
	approved := 0
	for _, listed := range cases {
		card, err := c.resultCard(v, listed.Case)
		if err != nil {
			return err
		}
		page.Cases = append(page.Cases, card)
		page.Handover = page.Handover || awaitsApproval(listed.Case) && card.ApprovedByMe
		if hasApproved(listed.Case, e.by) && listed.CancelledAt == 0 {
			approved++
		}
		if isOpen(listed.Case) {
			open = append(open, listed.ID)
		} else if listed.Status == lifecycle.StatusComplete {
			complete++
		}
	}
	if len(open) > 0 {
		page.Again = reviewLink(open)
	}
	if page.Running {
		v.w.Header().Set("Refresh", "2")
	} else {
		page.Report = e.report
		page.Queue, err = c.queue(v, map[string]string{})
		if err != nil {
			return err
		}
	}
	if e.erases {
		page.Title, page.Summary = e.summary(page.Running, complete)
	} else {
		page.Title, page.Summary = e.approvalSummary(v.session.Name, approved)
	}
	return v.render(http.StatusOK, "erasure", page)
}

// resultCard reads the subject's trail only for a case whose end needs explaining.
func (c *console) resultCard(v *visit, listed sweeper.Case) (caseCard, error) {
	cards := []caseCard{newCaseCard(listed, v.session.Name)}
	if isOpen(listed) || listed.CancelledAt == 0 && len(listed.Approvers) >= listed.ApprovalsNeeded {
		return cards[0], nil
	}
	trail, err := c.engine.Trail(v.ctx(), listed.Subject)
	if err != nil {
		return caseCard{}, err
	}
	err = c.explainEnds(v, trail, cards)
	return cards[0], err
}

// approvalSummary returns the title and the summary of a review that only approved. Anyone may open the page, and
// at any time, so it names the approver and counts the approvals that still stand.
func (e *erasure) approvalSummary(visitor string, standing int) (title string, summary notice) {
	who := e.by
	if lifecycle.SamePerson(visitor, e.by) {
		who = "You"
	}
	lapsed := "The approval of " + count(len(e.cases)-standing, "case") + " no longer counts, because of a later change."
	approved := who + " approved " + count(standing, "case") + " for erasure."
	switch standing {
	case len(e.cases):
		return "Approval recorded", notice{"good", approved}
	case 0:
		return "The approval no longer counts", notice{"warn", lapsed}
	}
	return "Some approvals no longer count", notice{"warn", approved + " " + lapsed}
}

// summary returns the title and the summary of the result page. It counts the cases that the ledger has
// as complete, which may be fewer than the run was asked to erase.
func (e *erasure) summary(running bool, complete int) (title string, summary notice) {
	progress := number(complete) + " of " + count(len(e.cases), "case") + " complete."
	switch {
	case running:
		return "Erasing…", notice{"info", progress + " This page updates by itself. You can close it: the erasure goes on."}
	case complete == len(e.cases):
		return "Erasure complete", notice{"good", progress}
	case e.err != nil:
		return "Erasure interrupted", notice{"bad", progress + " The run stopped early, and sweeperd’s log has the cause. A later run takes up the rest."}
	case e.report.Skipped[lifecycle.CodePlanChanged] > 0:
		return "The plan has changed", notice{"warn", progress + " What no longer matched the dry run was left alone. Review it again."}
	}
	return "Not finished yet", notice{"warn", progress + " The reasons are below."}
}

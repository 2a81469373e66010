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
	id       string
	cases    []string
	approved int
	erases   bool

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
func (c *console) carryOut(v *visit, r *review, approved int) error {
	shown := r.listings(func(does effect) bool { return does.Erases })
	e := &erasure{
		id: rand.Text(), approved: approved, erases: len(shown) > 0, done: make(chan struct{}),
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
	for _, listed := range cases {
		page.Cases = append(page.Cases, newCaseCard(listed.Case, v.session.Name))
		page.Handover = page.Handover || awaitsApproval(listed.Case)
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
	}
	page.Title, page.Summary = e.summary(page.Running, complete)
	return v.render(http.StatusOK, "erasure", page)
}

// summary returns the title and the summary of the result page. It counts the cases that the ledger has
// as complete, which may be fewer than the run was asked to erase.
func (e *erasure) summary(running bool, complete int) (title string, summary notice) {
	progress := number(complete) + " of " + count(len(e.cases), "case") + " complete."
	switch {
	case running:
		return "Erasing…", notice{"info", progress + " This page updates by itself. You can close it: the erasure goes on."}
	case !e.erases:
		return "Approval recorded", notice{"good", "You approved " + count(e.approved, "case") + " for erasure."}
	case complete == len(e.cases):
		return "Erasure complete", notice{"good", progress}
	case e.err != nil:
		return "Erasure interrupted", notice{"bad", progress + " The run stopped early, and sweeperd’s log has the cause. A later run takes up the rest."}
	case e.report.Skipped[lifecycle.CodePlanChanged] > 0:
		return "The plan has changed", notice{"warn", progress + " What no longer matched the dry run was left alone. Review it again."}
	}
	return "Not finished yet", notice{"warn", progress + " The reasons are below."}
}

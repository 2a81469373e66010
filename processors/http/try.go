package http

import (
	"context"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/http/internal/answer"
	"sweeperd/processors/http/internal/template"
)

// Trial tells how identify, find and look went for one target. It holds no header, and of the replies' bodies
// only the identity and the subject's refs.
type Trial struct {
	OK       bool          `json:"ok"`
	Identity string        `json:"identity"`
	Calls    []TrialCall   `json:"calls"`
	Records  []TrialRecord `json:"records"`
	// Problem is the failure that ended the trial.
	Problem string `json:"problem,omitempty"`
}

// TrialCall is one request of a trial.
type TrialCall struct {
	Step   string `json:"step"` // such as find[1]
	Method string `json:"method"`
	Path   string `json:"path"`
	Status int    `json:"status"` // zero if the service was busy or did not reply
	// Results counts what a search returned, and Matching those results that are the subject's.
	Results  *int             `json:"results,omitempty"`
	Matching *int             `json:"matching,omitempty"`
	Tests    []answer.Verdict `json:"tests"`
}

// TrialRecord is a record that a trial looked at.
type TrialRecord struct {
	Ref     string `json:"ref"` // empty if look does not use one
	Present bool   `json:"present"`
}

// Try runs identify, find and look for a target, one call at a time. It erases nothing. For a nil target it
// runs only identify.
func (p *Processor) Try(ctx context.Context, target *processors.Target) *Trial {
	trial := &Trial{Calls: []TrialCall{}, Records: []TrialRecord{}}
	observed := *p
	observed.trial = trial
	if err := observed.try(ctx, target); err != nil {
		trial.Problem = err.Error()
	}
	trial.OK = trial.Problem == ""
	return trial
}

func (p *Processor) try(ctx context.Context, target *processors.Target) error {
	identity, err := p.Identify(ctx)
	if err != nil {
		return err
	}
	p.trial.Identity = identity
	if target == nil {
		return nil
	}
	r, err := p.resolve(ctx, *target, true)
	if err != nil {
		return err
	}
	for _, values := range r.records {
		there, err := p.isThere(ctx, values)
		if err != nil {
			return err
		}
		p.trial.Records = append(p.trial.Records, TrialRecord{Ref: values[nameRef], Present: there})
	}
	if len(r.records) > 0 {
		return nil
	}
	return processors.NearMisses(r.misses)
}

// The note methods do nothing on a nil Trial, which is what the processor has outside Try.

func (t *Trial) noteCall(r request, status int) {
	if t == nil {
		return
	}
	t.Calls = append(t.Calls, TrialCall{Step: r.key, Method: r.method, Path: r.shownTarget(), Status: status, Tests: []answer.Verdict{}})
}

// shownTarget leaves out the query of a link that a reply gave, because some services put a token there.
func (r request) shownTarget() string {
	path, _, hasQuery := strings.Cut(r.target, "?")
	if r.linked && hasQuery {
		return path + "?…"
	}
	return r.target
}

func (t *Trial) noteTests(answers []*answer.Answer, reply answer.Reply, values template.Values) {
	if t == nil {
		return
	}
	last := &t.Calls[len(t.Calls)-1]
	for _, a := range answers {
		last.Tests = append(last.Tests, a.Explain(reply, values)...)
	}
}

func (t *Trial) noteResults(s *search, results []answer.Result, values template.Values) {
	if t == nil {
		return
	}
	matching := 0
	for _, result := range results {
		if s.isMatch(result, values) {
			matching++
		}
	}
	last := &t.Calls[len(t.Calls)-1]
	last.Results = new(len(results))
	last.Matching = &matching
}

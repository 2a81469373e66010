package sweeper

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// SubjectVerdict is the four checks of one subject's erasure.
type SubjectVerdict struct {
	OK      bool   `json:"ok"`
	Subject string `json:"subject"`
	// Case is the latest complete case. It is empty if nothing was erased.
	Case   string  `json:"case"`
	Checks []Check `json:"checks"`
}

// Check is one of record_cleared, data_absent, audit_row and chain_verified.
type Check struct {
	Name string `json:"name"`
	OK   bool   `json:"ok"`
	// Reason says why the check failed, and Caveat what it could not cover.
	Reason string `json:"reason,omitempty"`
	Caveat string `json:"caveat,omitempty"`
}

func newCheck(name string, reasons ...string) Check {
	reason := strings.Join(slices.Compact(slices.Sorted(slices.Values(reasons))), "; ")
	return Check{Name: name, OK: reason == "", Reason: reason}
}

// VerifySubject checks a subject's latest erasure, and looks in the processors for all that its
// complete cases erased. It stores whether the chain is broken, and changes nothing else.
func (e *Engine) VerifySubject(ctx context.Context, id string) (*SubjectVerdict, error) {
	var s *lifecycle.Subject
	var latest *lifecycle.Case
	var x *examination
	var rows rowsOfCase
	var visits []*revisit
	err := e.store.Read(ctx, func(tx *store.Tx) (err error) {
		s, err = loadSubject(tx, id)
		if err != nil {
			return err
		}
		for i := range s.Cases {
			if c := &s.Cases[i]; c.CompletedAt() != 0 && (latest == nil || c.ClosedAt >= latest.ClosedAt) {
				latest = c
			}
		}
		x, rows, err = e.caseRows(tx, s, latest)
		if err == nil {
			visits, err = e.revisits(tx, []*lifecycle.Subject{s}, func(*lifecycle.Case) bool { return true })
		}
		return err
	})
	if err == nil && s.ChainBroken != (x.standing != nil) {
		err = e.storeVerdicts(ctx, []string{id})
	}
	if err != nil {
		return nil, err
	}
	verdict := &SubjectVerdict{Subject: id}
	if latest == nil {
		const none = "no erasure of this subject has completed"
		verdict.Checks = []Check{newCheck("record_cleared", none), newCheck("data_absent", none), newCheck("audit_row", none), checkChain(x)}
		return verdict, nil
	}
	row := newCheck("audit_row")
	if rows.completion.Body == "" {
		row = newCheck("audit_row", fmt.Sprintf("the completion row of case %s is missing or does not verify", latest.ID))
	}
	verdict.Case = latest.ID
	verdict.Checks = []Check{checkRecord(s, latest), e.checkAbsence(ctx, s, visits), row, checkChain(x)}
	verdict.OK = !slices.ContainsFunc(verdict.Checks, func(c Check) bool { return !c.OK })
	return verdict, ctx.Err()
}

func checkChain(x *examination) Check {
	switch {
	case x.standing != nil:
		return newCheck("chain_verified", x.standing.Error())
	case x.first != nil:
		return newCheck("chain_verified", x.first.Error()+"; an operator has accepted that")
	}
	return newCheck("chain_verified")
}

// checkRecord finds what the manifest shows although an erasure covered it.
func checkRecord(s *lifecycle.Subject, latest *lifecycle.Case) Check {
	var reasons []string
	erased := map[int]bool{}
	for _, t := range s.Tasks {
		erased[t.Item] = erased[t.Item] || t.Case == latest.No && t.Outcome.Gone()
	}
	for _, item := range s.Items {
		if item.Present() && (erased[item.No] || item.Reappeared != 0 || s.ScrubbedAt != 0) {
			reasons = append(reasons, "the manifest shows a ref in "+item.Processor)
		}
	}
	for i := range s.Cases {
		if c := &s.Cases[i]; isSequel(c) && (c.Open() || c.Status == lifecycle.StatusCancelled && c.No > latest.No) {
			reasons = append(reasons, fmt.Sprintf("data came back or was reported late, and its case %s is %s", c.ID, c.Status))
		}
	}
	return newCheck("record_cleared", reasons...)
}

func (e *Engine) checkAbsence(ctx context.Context, s *lifecycle.Subject, visits []*revisit) Check {
	var reasons, caveats []string
	e.lookAgain(ctx, visits)
	for _, v := range visits {
		switch {
		case v.seen.Err != nil:
			reasons = append(reasons, fmt.Sprintf("cannot look in %s: %s", v.Processor, clip(v.seen.Err.Error())))
		case v.seen.Count > 0 && v.Item != 0:
			reasons = append(reasons, "an erased item is back in "+v.Processor)
		case v.seen.Count > 0:
			reasons = append(reasons, v.Processor+" holds data under the subject's id")
		}
	}
	forgotten := map[string]map[string]bool{} // digests by processor
	for _, t := range s.Tasks {
		processor, configured := e.policy.Processors[t.Processor]
		switch {
		case s.Cases[t.Case-1].Status != lifecycle.StatusComplete:
		case !t.Outcome.Gone():
			caveats = append(caveats, "what another holder needs was retained in "+t.Processor)
		case !configured:
			caveats = append(caveats, t.Processor+" is no longer configured")
		case processor.Manual:
			caveats = append(caveats, t.Processor+" was confirmed by hand")
		case t.Item != 0 && s.Items[t.Item-1].Ref.Cleared:
			if forgotten[t.Processor] == nil {
				forgotten[t.Processor] = map[string]bool{}
			}
			forgotten[t.Processor][s.Items[t.Item-1].Digest] = true
		}
	}
	for _, name := range slices.Sorted(maps.Keys(forgotten)) {
		lister, ok := e.options.Processors[name].(processors.Lister)
		if !ok {
			caveats = append(caveats, "the refs in "+name+" were dropped when the backup window ended")
		} else if back, err := e.findByDigest(ctx, name, lister, forgotten[name]); err != nil {
			reasons = append(reasons, fmt.Sprintf("cannot look in %s: %s", name, clip(err.Error())))
		} else if back {
			reasons = append(reasons, "an erased item is back in "+name)
		}
	}
	check := newCheck("data_absent", reasons...)
	check.Caveat = newCheck("", caveats...).Reason
	return check
}

// findByDigest searches a processor for items of which only the digest is left, and that no live item holds anew.
func (e *Engine) findByDigest(ctx context.Context, name string, lister processors.Lister, digests map[string]bool) (back bool, err error) {
	if err := e.identify(ctx, name); err != nil {
		return false, err
	}
	keeps := e.keeper(ctx, name, isLive)
	err = lister.List(ctx, func(found processors.Target) error {
		if !digests[e.keys.ItemDigest(name, found.Ref)] {
			return nil
		}
		kept, err := keeps(found.Ref)
		back = back || !kept
		return err
	})
	return back, cmp.Or(err, e.identify(ctx, name))
}

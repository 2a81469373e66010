package proof

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/trail"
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

// VerifySubject checks a subject's latest erasure, and looks in the processors for everything that its
// complete cases erased. The only thing that it stores is whether the chain is broken.
func (p *Prover) VerifySubject(ctx context.Context, id string) (*SubjectVerdict, error) {
	var s *lifecycle.Subject
	var latest *lifecycle.Case
	var x *trail.Examination
	var rows rowsOfCase
	var visits []*gateway.Revisit
	err := p.ledger.Store.Read(ctx, func(tx *store.Tx) (err error) {
		s, err = ledger.LoadSubject(tx, id)
		if err != nil {
			return err
		}
		for i := range s.Cases {
			if c := &s.Cases[i]; c.CompletedAt() != 0 && (latest == nil || c.ClosedAt >= latest.ClosedAt) {
				latest = c
			}
		}
		x, rows, err = p.caseRows(tx, s, latest)
		if err == nil {
			visits, err = p.gateway.Revisits(tx, []*lifecycle.Subject{s}, func(*lifecycle.Case) bool { return true })
		}
		return err
	})
	if err == nil && s.ChainBroken != (x.Standing != nil) {
		err = p.storeVerdicts(ctx, []string{id})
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
	verdict.Checks = []Check{checkRecord(s, latest), p.checkAbsence(ctx, s, visits), row, checkChain(x)}
	verdict.OK = !slices.ContainsFunc(verdict.Checks, func(c Check) bool { return !c.OK })
	return verdict, ctx.Err()
}

func checkChain(x *trail.Examination) Check {
	switch {
	case x.Standing != nil:
		return newCheck("chain_verified", x.Standing.Error())
	case x.First != nil:
		return newCheck("chain_verified", x.First.Error()+"; an operator has accepted that")
	}
	return newCheck("chain_verified")
}

// checkRecord fails if the ledger still lists data that an erasure should have removed.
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

func (p *Prover) checkAbsence(ctx context.Context, s *lifecycle.Subject, visits []*gateway.Revisit) Check {
	var reasons, caveats []string
	p.gateway.LookAgain(ctx, visits)
	for _, v := range visits {
		switch {
		case v.Seen.Err != nil:
			reasons = append(reasons, fmt.Sprintf("cannot look in %s: %s", v.Processor, gateway.Clip(v.Seen.Err.Error())))
		case v.Seen.Count > 0 && v.Item != 0:
			reasons = append(reasons, "an erased item is back in "+v.Processor)
		case v.Seen.Count > 0 && v.ByIdentifier:
			reasons = append(reasons, v.Processor+" holds data under one of the subject's identifiers")
		case v.Seen.Count > 0:
			reasons = append(reasons, v.Processor+" holds data under the subject's id")
		case v.Seen.Note == lifecycle.NoteNotSearched:
			caveats = append(caveats, v.Processor+" was not searched by an identifier, since no value is known")
		case v.Seen.Note == lifecycle.NoteIdentifierShared:
			caveats = append(caveats, v.Processor+" was not searched by an identifier that another subject shares")
		}
	}
	for _, kept := range s.Keeping() {
		caveats = append(caveats, fmt.Sprintf("%s stays under %s until %s", kept.What, kept.Basis, cmp.Or(kept.Until.String(), "its date can be read")))
	}
	forgotten := map[string]map[string]bool{} // digests by processor
	for _, t := range s.Tasks {
		processor, configured := p.ledger.Policy.Processors[t.Processor]
		switch {
		case s.Cases[t.Case-1].Status != lifecycle.StatusComplete:
		case t.Outcome == lifecycle.RetainedByLaw:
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
		if !p.gateway.Lists(name) {
			caveats = append(caveats, "the refs in "+name+" were dropped when the backup window ended")
		} else if back, err := p.gateway.FindByDigest(ctx, name, forgotten[name]); err != nil {
			reasons = append(reasons, fmt.Sprintf("cannot look in %s: %s", name, gateway.Clip(err.Error())))
		} else if back {
			reasons = append(reasons, "an erased item is back in "+name)
		}
	}
	check := newCheck("data_absent", reasons...)
	check.Caveat = newCheck("", caveats...).Reason
	return check
}

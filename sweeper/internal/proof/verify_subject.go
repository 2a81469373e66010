package proof

import (
	"context"
	"fmt"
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
			visits, err = p.gateway.Revisits(tx, []*lifecycle.Subject{s}, anyCase)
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
	verdict.Checks = []Check{checkRecord(s, latest), p.checkAbsence(ctx, s, visits, anyCase), row, checkChain(x)}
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
	kept := s.KeptItems()
	for _, item := range s.Items {
		if item.Present() && !kept[item.No] && (erased[item.No] || item.Reappeared != 0 || s.ScrubbedAt != 0) {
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

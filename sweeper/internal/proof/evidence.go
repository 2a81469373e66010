package proof

import (
	"context"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

// Evidence is what a verified chain records about a complete case.
type Evidence struct {
	Completion audit.Link
	// Earlier is the case's rows before its completion.
	Earlier   []audit.Link
	Inclusion *Inclusion
	ChainRoot string
	// AcceptedBreak is set if the chain has a break that an operator accepted.
	AcceptedBreak string
	// Sequels are the later cases for data of the same scope that came back or was reported late.
	Sequels []lifecycle.Case
	// Unconfirmed says why a new look did not find all of that data gone. It is empty if it did.
	Unconfirmed string
	// Unseen says what that look could not cover.
	Unseen string
}

// Evidence gathers the proof of a complete case. It seals the log if no checkpoint covers the case yet.
func (p *Prover) Evidence(ctx context.Context, caseID string) (*Evidence, error) {
	evidence := &Evidence{}
	var subject, scope string
	seq, err := ledger.Read(ctx, p.ledger, func(tx *store.Tx) (int64, error) {
		s, c, err := ledger.LoadCase(tx, caseID)
		if err != nil {
			return 0, err
		}
		if c.Status != lifecycle.StatusComplete {
			return 0, lifecycle.Refuse("case_not_complete", "case %s is %s; only a complete case has a certificate", c.ID, c.Status)
		}
		x, rows, err := p.caseRows(tx, s, c)
		switch {
		case err != nil:
			return 0, err
		case x.Standing != nil:
			return 0, lifecycle.Refuse(lifecycle.ReasonChainBroken, "the chain of case %s does not verify: %s", c.ID, x.Standing)
		case rows.completion.Body == "":
			return 0, lifecycle.Refuse(lifecycle.ReasonChainBroken, "the completion row of case %s is missing or does not verify", c.ID)
		case x.First != nil:
			evidence.AcceptedBreak = x.First.Error()
		}
		subject = s.ID
		scope = c.Scope()
		evidence.Completion = rows.completion
		evidence.Earlier = rows.earlier
		evidence.ChainRoot = s.ChainRoot
		evidence.Sequels = sequels(s, c)
		return tx.RowNumber(s.ID, rows.completion.HMAC)
	})
	if err == nil {
		evidence.Inclusion, err = p.include(ctx, seq, evidence.Completion)
	}
	if err != nil {
		return nil, err
	}
	look, err := p.LookAgain(ctx, subject, scope)
	if err != nil {
		return nil, err
	}
	evidence.Unconfirmed = look.Reason
	evidence.Unseen = look.Caveat
	return evidence, nil
}

// rowsOfCase are those rows of a case that verify.
type rowsOfCase struct {
	earlier    []audit.Link
	completion audit.Link
}

// caseRows examines a subject and picks the rows of one case, which may be nil.
func (p *Prover) caseRows(tx *store.Tx, s *lifecycle.Subject, c *lifecycle.Case) (*trail.Examination, rowsOfCase, error) {
	var rows rowsOfCase
	found, err := trail.Examine(p.ledger.Keys, tx, []*lifecycle.Subject{s}, func(link audit.Link) {
		if c == nil || link.Case() != c.ID || rows.completion.Body != "" || !p.ledger.Keys.Authentic(link) {
			return
		}
		switch row, _ := link.Row(); {
		case row.Meta.Case != c.ID: // a caller's flag of that name
		case row.Result == lifecycle.ResultErased:
			rows.completion = link
		default:
			rows.earlier = append(rows.earlier, link)
		}
	})
	return found[s.ID], rows, err
}

// isSequel reports whether a case is for data that came back or was reported late. One that sweeperd
// cancelled itself is none, because its data turned out not to be that erasure's.
func isSequel(c *lifecycle.Case) bool {
	lapsed := c.Status == lifecycle.StatusCancelled && c.CancelledBy == ""
	return !lapsed && (c.Cause == lifecycle.CauseReappeared || c.Cause == lifecycle.CauseLateItem)
}

func sequels(s *lifecycle.Subject, c *lifecycle.Case) (later []lifecycle.Case) {
	for _, other := range s.Cases[c.No:] {
		if isSequel(&other) && (c.Full || other.Full || other.Purpose == c.Purpose) {
			later = append(later, other)
		}
	}
	return later
}

// Certify signs the SHA-256 of a certificate with the key that sealed its checkpoint.
func (p *Prover) Certify(inclusion *Inclusion, digest audit.Hash) (string, error) {
	signer, err := p.ledger.Keys.Signer(inclusion.Checkpoint.PublicKey)
	if err != nil {
		return "", &ledger.SetupError{Err: err}
	}
	return signer.Certify(digest)
}

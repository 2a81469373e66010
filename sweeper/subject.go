package sweeper

import (
	"context"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

// Subject is all that the ledger shows of one person, except for the audit trail and the personal notes.
type Subject struct {
	Manifest Manifest  `json:"manifest"`
	Cases    []Case    `json:"cases"`
	Holds    []Hold    `json:"holds"`
	Requests []Request `json:"requests"`
}

// Trail is a subject with its verified audit chain.
type Trail struct {
	Subject
	AuditLog      []audit.Link `json:"audit_log"`
	ChainVerified bool         `json:"chain_verified"`
	ChainRoot     string       `json:"chain_root"`
	// ChainBreak says why the chain does not verify, and BreakAccepted that an operator lets erasing go on.
	ChainBreak    *audit.Break `json:"chain_break,omitempty"`
	BreakAccepted bool         `json:"break_accepted,omitempty"`
}

func (e *Engine) viewSubject(tx *store.Tx, s *lifecycle.Subject) (view Subject, err error) {
	when, err := e.runner.Situation(tx)
	if err != nil {
		return view, err
	}
	view = Subject{Cases: []Case{}, Holds: []Hold{}, Requests: []Request{}}
	for i := range s.Cases {
		view.Cases = append(view.Cases, e.viewCase(s, &s.Cases[i], when))
	}
	for _, hold := range s.Holds {
		view.Holds = append(view.Holds, viewHold(s.ID, hold, when.Now))
	}
	for _, request := range s.Requests {
		view.Requests = append(view.Requests, viewRequest(s.ID, request, when.Now))
	}
	view.Manifest, err = e.manifest(tx, s)
	return view, err
}

// Subject reads one subject.
func (e *Engine) Subject(ctx context.Context, id string) (*Subject, error) {
	return ledger.Read(ctx, e.ledger, func(tx *store.Tx) (*Subject, error) {
		s, err := ledger.LoadSubject(tx, id)
		if err != nil {
			return nil, err
		}
		view, err := e.viewSubject(tx, s)
		return &view, err
	})
}

// Trail reads one subject with every row of its chain, and verifies it.
func (e *Engine) Trail(ctx context.Context, id string) (*Trail, error) {
	return ledger.Read(ctx, e.ledger, func(tx *store.Tx) (*Trail, error) {
		s, err := ledger.LoadSubject(tx, id)
		if err != nil {
			return nil, err
		}
		view := &Trail{AuditLog: []audit.Link{}, ChainRoot: audit.Genesis}
		found, err := trail.Examine(e.ledger.Keys, tx, []*lifecycle.Subject{s}, func(link audit.Link) {
			view.AuditLog = append(view.AuditLog, link)
			view.ChainRoot = link.HMAC
		})
		if err != nil {
			return nil, err
		}
		x := found[id]
		s.ChainBroken = x.Standing != nil
		view.ChainVerified = x.First == nil
		view.ChainBreak = x.First
		view.BreakAccepted = x.First != nil && x.Standing == nil
		view.Subject, err = e.viewSubject(tx, s)
		return view, err
	})
}

// Subjects lists subjects by id, and returns the cursor of the next page. Those that are soft-deleted
// or erased are left out unless asked for.
func (e *Engine) Subjects(ctx context.Context, includeDeleted bool, page Page) ([]SubjectSummary, string, error) {
	return paged(ctx, e, page, func(tx *store.Tx, after store.Position, limit int) (list []SubjectSummary, err error) {
		heads, err := tx.Heads(includeDeleted, after.ID, limit)
		for _, head := range heads {
			list = append(list, summarize(&head))
		}
		return list, err
	}, func(last SubjectSummary) store.Position { return store.Position{ID: last.ID} })
}

// Access is the consent guard. It says why a subject's data may not be used for a purpose, or "" if it may.
func (e *Engine) Access(ctx context.Context, id, purpose string) (refusal string, err error) {
	if err := ledger.Checked("subject", lifecycle.CheckSubject(id)); err != nil {
		return "no_consent", err
	}
	purpose = e.ledger.Names.Present.Purpose(purpose)
	if err := ledger.Checked("purpose", e.policy.CheckPurpose(purpose)); err != nil {
		return "no_consent", err
	}
	s, err := e.ledger.Store.Standing(ctx, id, purpose)
	if err != nil {
		return "no_consent", err
	}
	return s.Access(e.policy, purpose, e.Now()), nil
}

package ledger

import (
	"context"

	"sweeperd/store"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

// BatchSize bounds the subjects of one transaction.
const BatchSize = 500

// Origin names the caller and the run behind a change.
type Origin struct {
	Caller
	Run   string
	Cache *store.Cache
}

// Change is a write transaction. It commits the new state together with the audit rows that record it.
type Change struct {
	*store.Tx
	ledger *Ledger
	By     Origin
	Env    lifecycle.Env
	keyID  string
	// Accepted is the digest of the broken chain, for a change that writes a chain_accepted row.
	Accepted string

	notSearched map[string][]string // by processor, read when a case first completes
}

// Write runs do in a transaction. After a conflict with another process, do is called again, so it must
// discard the results of the earlier call.
func (l *Ledger) Write(ctx context.Context, by Origin, do func(*Change) error) error {
	if err := l.RecordConfiguration(ctx); err != nil {
		return err
	}
	return l.Store.Write(ctx, func(tx *store.Tx) error {
		tx.Use(by.Cache)
		c, err := l.newChange(tx, by)
		if err != nil {
			return err
		}
		return do(c)
	})
}

func (l *Ledger) newChange(tx *store.Tx, by Origin) (*Change, error) {
	if err := l.refuseOldNames(tx); err != nil {
		return nil, err
	}
	keyID, err := tx.Setting(SettingKeyID)
	return &Change{Tx: tx, ledger: l, By: by, Env: l.Env(l.Now()), keyID: keyID}, err
}

// Sign turns the subject's journal into rows of its chain.
func (c *Change) Sign(s *lifecycle.Subject, by Origin) ([]store.Row, error) {
	occasion := trail.Occasion{Now: c.Env.Now, Actor: by.Name, TraceID: by.TraceID, Run: by.Run, Accepted: c.Accepted}
	rows := make([]store.Row, len(s.Journal))
	for i := range s.Journal {
		entry := &s.Journal[i]
		row := trail.Row(c.ledger.Keys, s, entry, occasion)
		if entry.Result == lifecycle.ResultErased && entry.Case != nil {
			places, err := c.placesNotSearched(entry.Case)
			if err != nil {
				return nil, err
			}
			row.Meta.PlacesNotSearched = places
		}
		link, err := c.ledger.Keys.Sign(&row, c.keyID, s.ChainRoot)
		if err != nil {
			return nil, err
		}
		s.ChainRoot = link.HMAC
		s.ChainLength++
		rows[i].Link = link
		if entry.Kind == lifecycle.KindChainAccepted {
			c.Resign(s.ID)
		}
		if entry.Result == lifecycle.ResultFailed {
			rows[i].FailedAt = c.Env.Now
		}
		rows[i].Notice, rows[i].Receivers, err = c.notice(s, entry)
		if err != nil {
			return nil, err
		}
	}
	s.Journal = nil
	return rows, nil
}

// SaveSubject stores a subject if it has changed. It must not be changed afterwards.
func (c *Change) SaveSubject(s *lifecycle.Subject) error {
	s.Reconsider(c.Env)
	rows, err := c.Sign(s, c.By)
	if err == nil {
		s.Refresh(c.Env)
		c.Save(store.Change{Subject: s, Rows: rows})
	}
	return err
}

// Update changes stored subjects in one transaction.
func (c *Change) Update(ids []string, do func(*lifecycle.Subject) error) error {
	subjects, err := c.Load(ids)
	if err != nil {
		return err
	}
	for _, s := range subjects {
		if s.Revision == 0 {
			return &NotFoundError{Kind: "subject", ID: s.ID}
		}
		if err := do(s); err != nil {
			return err
		}
		if err := c.SaveSubject(s); err != nil {
			return err
		}
	}
	return nil
}

// UpdateSubject changes one stored subject.
func (l *Ledger) UpdateSubject(ctx context.Context, by Caller, id string, do func(*Change, *lifecycle.Subject) error) error {
	if lifecycle.CheckSubject(id) != nil {
		return &NotFoundError{Kind: "subject", ID: id}
	}
	return l.Write(ctx, Origin{Caller: by}, func(c *Change) error {
		return c.Update([]string{id}, func(s *lifecycle.Subject) error { return do(c, s) })
	})
}

package sweeper

import (
	"context"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// batchSize bounds the subjects of one transaction.
const batchSize = 500

// origin is who and what is behind a change.
type origin struct {
	Caller
	run   string
	cache *store.Cache
}

// change is a write transaction. State and the audit rows that tell of it commit together.
type change struct {
	*store.Tx
	engine *Engine
	by     origin
	env    lifecycle.Env
	keyID  string
	// accepted is what a chain_accepted row of this change accepts.
	accepted string
}

// write runs do in a transaction. It may run more than once, so it must keep no results of an earlier try.
func (e *Engine) write(ctx context.Context, by origin, do func(*change) error) error {
	return e.store.Write(ctx, func(tx *store.Tx) error {
		tx.Use(by.cache)
		keyID, err := tx.Setting(settingKeyID)
		if err != nil {
			return err
		}
		return do(&change{Tx: tx, engine: e, by: by, env: e.env(e.Now()), keyID: keyID})
	})
}

// sign turns the subject's journal into rows of its chain.
func (c *change) sign(s *lifecycle.Subject, by origin) ([]store.Row, error) {
	rows := make([]store.Row, len(s.Journal))
	for i := range s.Journal {
		entry := &s.Journal[i]
		row := c.row(s, entry, by)
		link, err := c.engine.keys.Sign(&row, c.keyID, s.ChainRoot)
		if err != nil {
			return nil, err
		}
		s.ChainRoot = link.HMAC
		s.ChainLength++
		rows[i].Link = link
		if entry.Result == lifecycle.ResultFailed {
			rows[i].FailedAt = c.env.Now
		}
		rows[i].Notice, rows[i].Receivers, err = c.notice(s, entry)
		if err != nil {
			return nil, err
		}
	}
	s.Journal = nil
	return rows, nil
}

// save stores a subject if it has changed. It must not be changed afterwards.
func (c *change) save(s *lifecycle.Subject) error {
	rows, err := c.sign(s, c.by)
	if err == nil {
		s.Refresh(c.env)
		c.Save(store.Change{Subject: s, Rows: rows})
	}
	return err
}

// update changes stored subjects in one transaction.
func (c *change) update(ids []string, do func(*lifecycle.Subject) error) error {
	subjects, err := c.Load(ids)
	if err != nil {
		return err
	}
	for _, s := range subjects {
		if s.Revision == 0 {
			return &NotFoundError{"subject", s.ID}
		}
		if err := do(s); err != nil {
			return err
		}
		if err := c.save(s); err != nil {
			return err
		}
	}
	return nil
}

// updateSubject changes one stored subject.
func (e *Engine) updateSubject(ctx context.Context, by Caller, id string, do func(*change, *lifecycle.Subject) error) error {
	if lifecycle.CheckSubject(id) != nil {
		return &NotFoundError{"subject", id}
	}
	return e.write(ctx, origin{Caller: by}, func(c *change) error {
		return c.update([]string{id}, func(s *lifecycle.Subject) error { return do(c, s) })
	})
}

// loadSubject reads one stored subject.
func loadSubject(tx *store.Tx, id string) (*lifecycle.Subject, error) {
	if lifecycle.CheckSubject(id) != nil {
		return nil, &NotFoundError{"subject", id}
	}
	subjects, err := tx.Load([]string{id})
	if err != nil {
		return nil, err
	}
	if subjects[0].Revision == 0 {
		return nil, &NotFoundError{"subject", id}
	}
	return subjects[0], nil
}

// caseSubjects maps the ids of cases to their subjects.
func caseSubjects(tx *store.Tx, ids []string) (map[string]string, error) {
	for _, id := range ids {
		if lifecycle.CheckCode(id) != nil {
			return nil, &NotFoundError{"case", id}
		}
	}
	owners, err := tx.CaseSubjects(ids)
	for _, id := range ids {
		if err == nil && owners[id] == "" {
			return nil, &NotFoundError{"case", id}
		}
	}
	return owners, err
}

// loadCase reads a case with its subject.
func loadCase(tx *store.Tx, id string) (*lifecycle.Subject, *lifecycle.Case, error) {
	owners, err := caseSubjects(tx, []string{id})
	if err != nil {
		return nil, nil, err
	}
	s, err := loadSubject(tx, owners[id])
	if err != nil {
		return nil, nil, err
	}
	return s, s.Case(id), nil
}

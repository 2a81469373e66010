package ledger

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"

	"sweeperd/store"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

// settingNames counts the renamings. Every write compares it with the count that its process started with.
const settingNames = "renamings"

var errRenamed = errors.New("a purpose or processor has been renamed since this process read its configuration; reload or restart it")

// FollowRenames carries the ledger over to the names that the configuration gives with renamed_from, and
// reads the names that it has had. A renaming that is interrupted is finished by the next call.
func (l *Ledger) FollowRenames(ctx context.Context) error {
	for {
		var next Names
		err := l.Store.Read(ctx, func(tx *store.Tx) (err error) {
			next, err = l.readNames(tx)
			return err
		})
		switch {
		case errors.Is(err, ErrOwnChain):
			return l.guessNames(ctx)
		case err != nil:
			return err
		case !l.Names.Pending.IsZero():
			err = l.finishRenaming(ctx)
		case !next.Pending.IsZero():
			err = l.Store.Write(ctx, l.startRenaming)
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// readNames loads the names that the ledger knows, and returns those that the configuration asks for.
func (l *Ledger) readNames(tx *store.Tx) (next Names, err error) {
	l.renamings, err = tx.Setting(settingNames)
	if err != nil {
		return next, err
	}
	l.Names, err = latestData[Names](tx, kindRenamed, "")
	if err != nil {
		return next, err
	}
	l.Keys.UseFirstNames(l.Names.First.Processors)
	return l.nextNames(tx, l.Names)
}

// guessNames takes the names from the newest row that is left of a broken chain. Nothing is erased in that
// state, but events are still recorded and need the right digests.
func (l *Ledger) guessNames(ctx context.Context) error {
	rows, err := Read(ctx, l, func(tx *store.Tx) ([]Recorded, error) { return History(tx, kindRenamed) })
	if err != nil || len(rows) == 0 {
		return err
	}
	l.Names = Names{}
	err = rows[len(rows)-1].Decode(&l.Names)
	l.Keys.UseFirstNames(l.Names.First.Processors)
	return err
}

// startRenaming records the new names as pending. From then on, processes with the old names change nothing.
func (l *Ledger) startRenaming(tx *store.Tx) error {
	if err := tx.LockOwnChain(); err != nil {
		return err
	}
	next, err := l.readNames(tx)
	if err != nil || !l.Names.Pending.IsZero() || next.Pending.IsZero() {
		return err
	}
	if err := Append(tx, Origin{}, l.Now(), Entry{Kind: kindRenamed, Data: next}); err != nil {
		return err
	}
	count, _ := strconv.Atoi(l.renamings)
	return tx.Set(settingNames, strconv.Itoa(count+1))
}

// refuseOldNames fails if another process has renamed something since this one opened the ledger.
func (l *Ledger) refuseOldNames(tx *store.Tx) error {
	renamings, err := tx.Setting(settingNames)
	if err == nil && renamings != l.renamings {
		return &SetupError{Err: errRenamed}
	}
	return err
}

func (l *Ledger) finishRenaming(ctx context.Context) error {
	renaming := l.Names.Pending
	before := renaming.Before(l.Policy)
	err := l.eachSpan(ctx, func(tx *store.Tx, ids []string) error {
		c, err := l.newChange(tx, Origin{Caller: Caller{Name: "configuration"}})
		if err != nil {
			return err
		}
		return c.renameSubjects(ids, renaming, before)
	})
	if err != nil {
		return err
	}
	l.Log.Warn("the ledger now uses the new names; reload every daemon", "purposes", renaming.Purposes, "processors", renaming.Processors)
	return l.Store.Write(ctx, func(tx *store.Tx) error {
		if err := tx.LockOwnChain(); err != nil {
			return err
		}
		names, err := latestData[Names](tx, kindRenamed, "")
		if err != nil || names.Pending.IsZero() {
			return err
		}
		if err := l.refuseOldNames(tx); err != nil {
			return err
		}
		for _, old := range slices.Sorted(maps.Keys(renaming.Processors)) {
			if err := l.renameProcessor(tx, old, renaming.Processors[old]); err != nil {
				return err
			}
		}
		names.Pending = lifecycle.Renaming{}
		return Append(tx, Origin{}, l.Now(), Entry{Kind: kindRenamed, Data: names})
	})
}

// renameSubjects gives each subject that has an old name a row that records the new ones. That row
// restates the subject's records, so their chains are verified first: it must not sign an edit.
func (c *Change) renameSubjects(ids []string, renaming lifecycle.Renaming, before *lifecycle.Policy) error {
	subjects, err := c.Load(ids)
	if err != nil {
		return err
	}
	examined, err := trail.Examine(c.ledger.Keys, c.Tx, subjects, nil)
	if err != nil {
		return err
	}
	for _, s := range subjects {
		s.ChainBroken = examined[s.ID].Standing != nil
		merged := renaming.Merged(s)
		replace := func() bool { return c.Rename(s, renaming.Purposes, renaming.Processors) }
		if !s.Rename(c.Env, renaming, before, replace) {
			continue
		}
		rows, err := c.Sign(s, c.By)
		if err != nil {
			return err
		}
		for _, purpose := range merged {
			s.FollowMerge(c.Env, purpose)
		}
		s.Refresh(c.Env)
		more, err := c.Sign(s, c.By)
		if err != nil {
			return err
		}
		c.Save(store.Change{Subject: s, Rows: append(rows, more...)})
	}
	return nil
}

// renameProcessor moves a processor's pin and counts to its new name.
func (l *Ledger) renameProcessor(tx *store.Tx, old, name string) error {
	pins, err := ReadPins(tx)
	if err != nil {
		return err
	}
	if pin, pinned := pins[old]; pinned && !pin.Edited {
		if err := WritePin(tx, name, pin.Identity, l.Now()); err != nil {
			return err
		}
		// A row without an identity ends a pin.
		if err := Append(tx, Origin{}, l.Now(), Entry{Kind: kindPin, Name: old}); err != nil {
			return err
		}
	}
	if err := l.renameReach(tx, old, name); err != nil {
		return err
	}
	return tx.RenameProcessor(old, name)
}

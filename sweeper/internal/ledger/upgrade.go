package ledger

import (
	"context"
	"errors"
	"maps"
	"slices"

	"sweeperd/store"
)

const kindStarted = "chain_started"

// Upgrade signs a ledger that an earlier release wrote, as it stands: every subject's state, the pins
// and the pause. It does nothing to a ledger that is signed. If it is interrupted, it starts again.
func (l *Ledger) Upgrade(ctx context.Context) error {
	unsigned, err := Read(ctx, l, isUnsigned)
	if err != nil || !unsigned {
		return err
	}
	err = l.eachSpan(ctx, func(tx *store.Tx, ids []string) error {
		// Another process may have finished in the meantime. From then on, no edit may be signed.
		if unsigned, err := isUnsigned(tx); err != nil || !unsigned {
			return err
		}
		subjects, err := tx.Load(ids)
		for _, s := range subjects {
			tx.Resign(s.ID)
			tx.Save(store.Change{Subject: s})
		}
		return err
	})
	if err != nil {
		return err
	}
	return l.Store.Write(ctx, l.startOwnChain)
}

func isUnsigned(tx *store.Tx) (bool, error) {
	fingerprint, err := tx.Setting(SettingDigestKey)
	return fingerprint == tx.Keys().DigestFingerprint(), err
}

// eachSpan passes the ids of all subjects to do, a batch at a time, each in a write transaction of its own.
func (l *Ledger) eachSpan(ctx context.Context, do func(tx *store.Tx, ids []string) error) error {
	from := ""
	for {
		var span store.Span
		err := l.Store.Write(ctx, func(tx *store.Tx) (err error) {
			span, err = tx.SpanOf(from, 4*BatchSize)
			if err != nil {
				return err
			}
			ids, err := tx.SubjectsIn(span)
			if err != nil {
				return err
			}
			return do(tx, ids)
		})
		if err != nil || span.Until == "" {
			return err
		}
		from = span.Until
	}
}

// startOwnChain writes the first rows of the ledger's own chain, and marks the ledger as signed.
func (l *Ledger) startOwnChain(tx *store.Tx) error {
	if err := tx.LockOwnChain(); err != nil {
		return err
	}
	if unsigned, err := isUnsigned(tx); err != nil || !unsigned {
		return err
	}
	if err := l.writeFirstRow(tx); err != nil {
		return err
	}
	var err error
	l.renamings, err = tx.Setting(settingNames)
	if err != nil {
		return err
	}
	if err := errors.Join(l.recordConfiguration(tx), l.NoteCaughtUp(tx)); err != nil {
		return err
	}
	pins, err := tx.Pins()
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(pins)) {
		entry := Entry{Kind: kindPin, Name: name, Data: newPinData(tx, pins[name].Identity)}
		if err := Append(tx, Origin{}, l.Now(), entry); err != nil {
			return err
		}
	}
	pause, err := storedPause(tx)
	if err == nil && pause != nil {
		err = WritePause(tx, pause)
	}
	if err != nil {
		return err
	}
	return tx.Set(SettingDigestKey, l.Keys.SignedFingerprint())
}

// writeFirstRow starts the chain. If there are rows already, they were signed with a digest key that has
// been replaced, and the first row records that as an accepted break.
func (l *Ledger) writeFirstRow(tx *store.Tx) error {
	review, err := reviewOwnChain(tx)
	if err != nil {
		return err
	}
	if review.found.Length > 0 {
		return l.acceptReview(tx, Origin{}, review, Entry{})
	}
	first := Entry{Kind: kindStarted}
	row, err := first.row(l.Keys, Origin{}, l.Now())
	if err != nil {
		return err
	}
	return review.found.add(tx, row)
}

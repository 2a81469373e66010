package ledger

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// settingOwnProblem holds the break in the ledger's own chain that the last check found, if any.
const settingOwnProblem = "ledger_chain_problem"

// OwnChainVerdict is what a check of the ledger's own chain found.
type OwnChainVerdict struct {
	// Standing is a break that no operator has accepted. It stops all erasing.
	Standing string
	// Accepted lists the acceptances of earlier breaks.
	Accepted []string
	// Edits says where the pause or a pin is not stored as the chain has it.
	Edits []string
}

// ownChainReview is the result of reading every row of the ledger's own chain.
type ownChainReview struct {
	chain    *audit.Chain
	found    *head // as the rows describe it
	accepted []string
	standing string
}

func reviewOwnChain(tx *store.Tx) (*ownChainReview, error) {
	r := &ownChainReview{chain: tx.Keys().NewChain(""), found: &head{Newest: map[string]position{}}}
	err := tx.OwnRows(func(no int64, link audit.Link) error {
		r.chain.Add(link)
		r.found.Last = position{No: no, HMAC: link.HMAC}
		r.found.Length++
		if !tx.Keys().Authentic(link) {
			return nil
		}
		var meta audit.Meta
		link.Skim(&meta)
		r.found.Newest[topic(link.Kind(), meta.Scope)] = r.found.Last
		if link.Kind() == audit.KindAccepted {
			r.accepted = append(r.accepted, fmt.Sprintf("the ledger's own chain had a break before row %d", no))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	signed, err := readHead(tx)
	if errors.Is(err, ErrOwnChain) {
		r.standing = err.Error()
		return r, nil
	}
	if err != nil {
		return nil, err
	}
	if _, standing := r.chain.End(signed.Length, signed.Last.HMAC); standing != nil {
		r.standing = fmt.Sprintf("%s: %s", ErrOwnChain, standing)
	} else if !maps.Equal(signed.Newest, r.found.Newest) {
		r.standing = fmt.Sprintf("%s: its rows have been renumbered", ErrOwnChain)
	}
	return r, nil
}

// CheckOwnChain verifies every row of the ledger's own chain, and compares the pause and the pins with
// it. It stores whether the chain is broken, which stops all erasing until it is repaired or accepted.
func (l *Ledger) CheckOwnChain(ctx context.Context) (verdict OwnChainVerdict, err error) {
	var stored string
	err = l.Store.Read(ctx, func(tx *store.Tx) error {
		review, err := reviewOwnChain(tx)
		if err != nil {
			return err
		}
		verdict = OwnChainVerdict{Standing: review.standing, Accepted: review.accepted}
		stored, err = tx.Setting(settingOwnProblem)
		if err != nil || review.standing != "" {
			return err
		}
		verdict.Edits, err = findEdits(tx)
		return err
	})
	if err != nil || stored == verdict.Standing {
		return verdict, err
	}
	return verdict, l.Store.Write(ctx, func(tx *store.Tx) error { return tx.Set(settingOwnProblem, verdict.Standing) })
}

func findEdits(tx *store.Tx) (edits []string, err error) {
	edited, err := pauseEdited(tx)
	if err != nil {
		return nil, err
	}
	if edited {
		edits = append(edits, "the pause was added, changed or removed outside sweeperd; erasing stays paused until you run sweeperd resume")
	}
	pins, err := ReadPins(tx)
	for _, name := range slices.Sorted(maps.Keys(pins)) {
		if pins[name].Edited {
			edits = append(edits, fmt.Sprintf("the pin of %s was added, changed or removed outside sweeperd; check its settings, then run sweeperd init --repin %[1]s", name))
		}
	}
	return edits, err
}

// AcceptOwnBreak lets the ledger go on from the rows of its own chain that are left, and returns the
// break. It leaves erasing paused, because a row that was lost may have recorded a pause.
func (l *Ledger) AcceptOwnBreak(ctx context.Context, by Caller, name, reason string) (accepted string, err error) {
	err = l.Store.Write(ctx, func(tx *store.Tx) error {
		if err := tx.LockOwnChain(); err != nil {
			return err
		}
		review, err := reviewOwnChain(tx)
		if err != nil {
			return err
		}
		if review.standing == "" {
			return lifecycle.Refuse("chain_intact", "the ledger's own chain has no break to accept")
		}
		accepted = review.standing
		if err := l.acceptReview(tx, Origin{Caller: by}, review, Entry{Operator: name, Note: reason}); err != nil {
			return err
		}
		return WritePause(tx, &Pause{At: l.Now(), By: name, Reason: "a break in the ledger's own chain was accepted; run sweeperd check and read the plan before you resume"})
	})
	return accepted, err
}

// acceptReview adds the row that accepts the chain as the review found it, and signs a new head.
func (l *Ledger) acceptReview(tx *store.Tx, by Origin, review *ownChainReview, entry Entry) error {
	entry.Kind = audit.KindAccepted
	row, err := entry.row(tx.Keys(), by, l.Now())
	if err != nil {
		return err
	}
	row.Meta.AcceptedDigest = review.chain.Digest()
	if err := review.found.add(tx, row); err != nil {
		return err
	}
	return tx.Unset(settingOwnProblem)
}

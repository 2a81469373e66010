package sweeper

import (
	"cmp"
	"context"
	"errors"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/ledger"
)

// Rekeying is the result of replacing lost keys.
type Rekeying = ledger.Rekeying

var errWithoutKeys = errors.New("the ledger was opened without its keys, and cannot be changed")

// OpenWithoutKeys opens a ledger whose keys are lost, to list its holds, cases and requests. Nothing that it
// shows is verified, and every change is refused.
func OpenWithoutKeys(ctx context.Context, options Options) (*Engine, error) {
	e, err := openStore(ctx, options)
	if err != nil {
		return nil, err
	}
	e.ledger.Keys = audit.StandInKeyring(options.Keys)
	e.ledger.Store.UseKeys(e.ledger.Keys)
	e.ledger.Store.RefuseWrites(errWithoutKeys)
	return e, nil
}

// ReplaceLostKeys makes new keys for a ledger whose own are lost. The named operator accepts its records as they
// stand, in a row of each subject's chain and one of the ledger's own. Erasing is then paused. If the call is
// interrupted, calling it again finishes it. No other process may have the ledger open.
func ReplaceLostKeys(ctx context.Context, options Options, by Caller, name, reason string) (*Rekeying, error) {
	if err := checkDecision(name, reason); err != nil {
		return nil, err
	}
	if !store.IsPostgres(options.Ledger) {
		// A daemon may still hold the old keys in its memory, and would go on signing with them.
		release, err := store.Exclude(options.Ledger)
		if err != nil {
			return nil, &InputError{Err: err}
		}
		release()
	}
	e, err := openStore(ctx, options)
	if err != nil {
		return nil, err
	}
	rekeying, err := e.ledger.ReplaceLostKeys(ctx, ledger.KeyLoss{
		By: by, Name: name, Reason: reason,
		IdentifierDigest: func(name, value string) string { return e.gateway.IdentifierValue(name, value).Digest },
	})
	return rekeying, errors.Join(err, e.Close())
}

// openStore builds an engine on an existing ledger, and reads no keys.
func openStore(ctx context.Context, options Options) (*Engine, error) {
	opened, err := store.Open(ctx, options.Ledger, store.Options{Lease: cmp.Or(options.Lease, defaultLease)})
	if err != nil {
		return nil, &SetupError{Err: explainMissing(err, options)}
	}
	return assemble(options, opened), nil
}

package sweeper

import (
	"cmp"
	"context"
	"errors"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
)

// Rotation names the key that RotateKey made.
type Rotation struct {
	KeyID     string `json:"key_id,omitempty"`
	PublicKey string `json:"public_key,omitempty"`
}

// RotateKey makes a new key for rows or, with signing, for checkpoints and certificates. Running
// processes use it from their next write. It needs no open engine, since it must work when the
// present key is lost.
func RotateKey(ctx context.Context, options Options, signing bool) (rotation Rotation, err error) {
	e, err := open(ctx, options, false, openKeysToRotate)
	if err != nil {
		return rotation, err
	}
	err = e.ledger.Store.Write(ctx, func(tx *store.Tx) (err error) {
		if signing {
			rotation.PublicKey, err = e.ledger.UseNewSigningKey(tx)
		} else {
			rotation.KeyID, err = e.ledger.UseNewKey(tx)
		}
		return err
	})
	return rotation, errors.Join(err, e.Close())
}

// openKeysToRotate opens the keys even if the key for rows is lost, provided that the digest key is this ledger's.
func openKeysToRotate(l *ledger.Ledger, ctx context.Context) error {
	openErr := l.OpenKeys(ctx)
	if openErr == nil || l.Keys == nil {
		return openErr
	}
	known, err := ledger.Read(ctx, l, l.HasDigestKey)
	if err != nil || !known {
		return cmp.Or(err, openErr)
	}
	return nil
}

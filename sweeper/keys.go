package sweeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
)

// useNewKey makes a key and lets it sign the rows that follow.
func (e *Engine) useNewKey(tx *store.Tx) (id string, err error) {
	id, err = e.keys.NewKey(e.options.Now())
	if err != nil {
		return "", err
	}
	fingerprint, err := e.keys.Fingerprint(id)
	if err != nil {
		return "", err
	}
	return id, errors.Join(tx.Set(settingKeyID, id), tx.Set(settingFingerprint, fingerprint), tx.Set(settingDigestKey, e.keys.DigestFingerprint()))
}

func (e *Engine) openKeys(ctx context.Context) error {
	return e.store.Read(ctx, func(tx *store.Tx) error {
		id, idErr := tx.Setting(settingKeyID)
		want, err := tx.Setting(settingFingerprint)
		err = errors.Join(idErr, err)
		if err != nil || id == "" {
			return cmp.Or(err, store.ErrNoLedger)
		}
		e.keys, err = audit.OpenKeyring(e.options.Keys)
		if err != nil {
			return err
		}
		got, err := e.keys.Fingerprint(id)
		if err == nil && got != want {
			err = fmt.Errorf("the audit keys in %s are not this ledger's; restore its own, or correct audit_keys", e.options.Keys)
		}
		return err
	})
}

func (e *Engine) useNewSigningKey(tx *store.Tx) (publicKey string, err error) {
	publicKey, err = e.keys.NewSigningKey(e.options.Now())
	if err != nil {
		return "", err
	}
	return publicKey, tx.Set(settingSigningKey, publicKey)
}

func (e *Engine) signer(tx *store.Tx) (*audit.Signer, error) {
	publicKey, err := tx.Setting(settingSigningKey)
	if err != nil {
		return nil, err
	}
	signer, err := e.keys.Signer(publicKey)
	if err != nil {
		return nil, &SetupError{err}
	}
	return signer, nil
}

// Rotation names the key that RotateKey made.
type Rotation struct {
	KeyID     string `json:"key_id,omitempty"`
	PublicKey string `json:"public_key,omitempty"`
}

// RotateKey makes a new key for rows or, with signing, for checkpoints and certificates. Running
// processes use it from their next write. It needs no open engine, since it must work when the
// present key is lost.
func RotateKey(ctx context.Context, options Options, signing bool) (rotation Rotation, err error) {
	e, err := open(ctx, options, false, (*Engine).openKeysToRotate)
	if err != nil {
		return rotation, err
	}
	err = e.store.Write(ctx, func(tx *store.Tx) (err error) {
		if signing {
			rotation.PublicKey, err = e.useNewSigningKey(tx)
		} else {
			rotation.KeyID, err = e.useNewKey(tx)
		}
		return err
	})
	return rotation, errors.Join(err, e.Close())
}

// openKeysToRotate does without the key for rows, if the digest key is this ledger's.
func (e *Engine) openKeysToRotate(ctx context.Context) error {
	openErr := e.openKeys(ctx)
	if openErr == nil || e.keys == nil {
		return openErr
	}
	want, err := read(ctx, e, func(tx *store.Tx) (string, error) { return tx.Setting(settingDigestKey) })
	if err != nil || want != e.keys.DigestFingerprint() {
		return cmp.Or(err, openErr)
	}
	return nil
}

// PublicKeys lists the keys that verify this ledger's checkpoints and certificates.
func (e *Engine) PublicKeys() ([]string, error) { return e.keys.PublicKeys() }

// HasKey reports whether one of the secret keys occurs in data.
func (e *Engine) HasKey(data []byte) (bool, error) { return e.keys.OccursIn(data) }

// KeyWarnings says what is unsafe about the place and the modes of the keys.
func (e *Engine) KeyWarnings() (warnings []string) {
	dir := realPath(e.options.Keys)
	files, err := os.ReadDir(dir)
	if err != nil {
		return []string{"cannot list the audit keys: " + err.Error()}
	}
	for _, file := range files {
		path := filepath.Join(e.options.Keys, file.Name())
		if info, err := os.Stat(path); err == nil && audit.IsSecretFile(path) && info.Mode().Perm()&0o066 != 0 {
			warnings = append(warnings, fmt.Sprintf("others can read or change the key %s (mode %04o); run chmod 600 on it", path, info.Mode().Perm()))
		}
	}
	if slices.ContainsFunc([]string{os.TempDir(), "/tmp", "/var/tmp", "/dev/shm"}, func(temporary string) bool { return within(dir, realPath(temporary)) }) {
		warnings = append(warnings, fmt.Sprintf("the keys in %s are in a temporary directory, and no row verifies once it is emptied; move them and set audit_keys", e.options.Keys))
	}
	if !store.IsPostgres(e.options.Ledger) && within(dir, filepath.Dir(realPath(e.options.Ledger))) {
		warnings = append(warnings, fmt.Sprintf("the keys in %s are beside the ledger, so whoever can change or copy the one has the other; move them and set audit_keys", e.options.Keys))
	}
	return warnings
}

// realPath resolves as much of a path as it can.
func realPath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

func within(path, dir string) bool {
	return strings.HasPrefix(path+"/", strings.TrimSuffix(dir, "/")+"/")
}

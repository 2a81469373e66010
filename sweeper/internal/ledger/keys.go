package ledger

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

// UseNewKey makes a key and lets it sign the rows that follow.
func (l *Ledger) UseNewKey(tx *store.Tx) (id string, err error) {
	id, err = l.Keys.NewKey(l.Clock())
	if err != nil {
		return "", err
	}
	if err := l.keepKeysOwner(); err != nil {
		return "", err
	}
	fingerprint, err := l.Keys.Fingerprint(id)
	if err != nil {
		return "", err
	}
	if err := errors.Join(tx.Set(SettingKeyID, id), tx.Set(settingFingerprint, fingerprint)); err != nil {
		return "", err
	}
	if known, err := l.HasDigestKey(tx); err != nil || known {
		return id, err
	}
	// The digest key is new, so nothing is signed with it yet. This fingerprint makes Upgrade do that.
	return id, tx.Set(SettingDigestKey, l.Keys.DigestFingerprint())
}

// keepKeysOwner gives the keys that root has made to the service's user, before the ledger starts to use them.
// That user owns the digest key or, if the digest key is new too, the directory.
func (l *Ledger) keepKeysOwner() error {
	files, err := os.ReadDir(l.KeyDir)
	if err != nil {
		return err
	}
	for _, file := range files {
		if !audit.IsSecretFile(file.Name()) && !strings.HasSuffix(file.Name(), ".pub") {
			continue
		}
		if err := store.KeepOwner(filepath.Join(l.KeyDir, file.Name()), DigestKeyFile(l.KeyDir), l.KeyDir); err != nil {
			return err
		}
	}
	return nil
}

// DigestKeyFile returns the path of the digest key in a directory of keys.
func DigestKeyFile(dir string) string { return filepath.Join(dir, "digest.key") }

// HasDigestKey reports whether the digest key in the directory of keys is this ledger's.
func (l *Ledger) HasDigestKey(tx *store.Tx) (bool, error) {
	stored, err := tx.Setting(SettingDigestKey)
	return stored == l.Keys.SignedFingerprint() || stored == l.Keys.DigestFingerprint(), err
}

// CreateKeys makes the keys of a ledger that has never had any, and reports whether it did.
func (l *Ledger) CreateKeys(ctx context.Context) (created bool, err error) {
	err = l.Store.Write(ctx, func(tx *store.Tx) error {
		if id, err := tx.Setting(SettingKeyID); err != nil || id != "" {
			return err
		}
		if err := store.MakeDirs(l.KeyDir, 0o700); err != nil {
			return fmt.Errorf("cannot create the directory of audit keys: %w", err)
		}
		keys, err := audit.CreateKeyring(l.KeyDir)
		if err != nil {
			return err
		}
		l.Keys = keys
		l.Store.UseKeys(keys)
		created = true
		if _, err := l.UseNewKey(tx); err != nil {
			return err
		}
		_, err = l.UseNewSigningKey(tx)
		return err
	})
	return created, err
}

// OpenKeys reads the keys, and fails unless they are this ledger's.
func (l *Ledger) OpenKeys(ctx context.Context) error {
	return l.Store.Read(ctx, func(tx *store.Tx) error {
		id, idErr := tx.Setting(SettingKeyID)
		want, err := tx.Setting(settingFingerprint)
		err = errors.Join(idErr, err)
		if err != nil || id == "" {
			return cmp.Or(err, store.ErrNoLedger)
		}
		l.Keys, err = audit.OpenKeyring(l.KeyDir)
		if err != nil {
			return withAdviceOnLoss(err)
		}
		l.Store.UseKeys(l.Keys)
		got, err := l.Keys.Fingerprint(id)
		if err != nil {
			return withAdviceOnLoss(err)
		}
		if got != want {
			return fmt.Errorf("the audit keys in %s are not this ledger's; restore its own, or correct audit_keys", l.KeyDir)
		}
		return refuseWhileRekeying(tx)
	})
}

// UseNewSigningKey makes a key and lets it sign the checkpoints that follow.
func (l *Ledger) UseNewSigningKey(tx *store.Tx) (publicKey string, err error) {
	publicKey, err = l.Keys.NewSigningKey(l.Clock())
	if err != nil {
		return "", err
	}
	if err := l.keepKeysOwner(); err != nil {
		return "", err
	}
	return publicKey, tx.Set(SettingSigningKey, publicKey)
}

// Signer returns the key that signs checkpoints now.
func (l *Ledger) Signer(tx *store.Tx) (*audit.Signer, error) {
	publicKey, err := tx.Setting(SettingSigningKey)
	if err != nil {
		return nil, err
	}
	signer, err := l.Keys.Signer(publicKey)
	if err != nil {
		return nil, &SetupError{Err: err}
	}
	return signer, nil
}

// PublicKeys lists the keys that verify this ledger's checkpoints and certificates.
func (l *Ledger) PublicKeys() ([]string, error) { return l.Keys.PublicKeys() }

// HasKey reports whether one of the secret keys occurs in data.
func (l *Ledger) HasKey(data []byte) (bool, error) { return l.Keys.OccursIn(data) }

// KeyWarnings says what is unsafe about the place and the modes of the keys.
func (l *Ledger) KeyWarnings() (warnings []string) {
	dir := realPath(l.KeyDir)
	files, err := os.ReadDir(dir)
	if err != nil {
		return []string{"cannot list the audit keys: " + err.Error()}
	}
	for _, file := range files {
		path := filepath.Join(l.KeyDir, file.Name())
		if info, err := os.Stat(path); err == nil && audit.IsSecretFile(path) && info.Mode().Perm()&0o066 != 0 {
			warnings = append(warnings, fmt.Sprintf("others can read or change the key %s (mode %04o); run chmod 600 on it", path, info.Mode().Perm()))
		}
	}
	if slices.ContainsFunc([]string{os.TempDir(), "/tmp", "/var/tmp", "/dev/shm"}, func(temporary string) bool { return within(dir, realPath(temporary)) }) {
		warnings = append(warnings, fmt.Sprintf("the keys in %s are in a temporary directory, and no row verifies once it is emptied; move them and set audit_keys", l.KeyDir))
	}
	if !store.IsPostgres(l.Location) && within(dir, filepath.Dir(realPath(l.Location))) {
		warnings = append(warnings, fmt.Sprintf("the keys in %s are beside the ledger, so whoever can change or copy the one has the other; move them and set audit_keys", l.KeyDir))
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

package audit

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"strings"
)

// StandInKeyring returns keys for reading a ledger whose own keys are lost. Its digest key is random and is
// stored nowhere, so no digest matches it.
func StandInKeyring(dir string) *Keyring {
	return &Keyring{dir: dir, digest: &key{secret: []byte(rand.Text())}}
}

// RestorePublicKey writes a public key's file again if it is missing, so that its checkpoints can be checked.
func (k *Keyring) RestorePublicKey(publicKey string) error {
	name, _, _ := strings.Cut(publicKey, "+")
	wellFormed := isKeyID(name) && CheckPublicKey(publicKey) == nil
	if !wellFormed {
		return nil // the ledger has no signing key to restore
	}
	if err := writeOnce(k.dir, name+publicSuffix, publicKey); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

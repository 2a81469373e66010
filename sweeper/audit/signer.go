package audit

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/mod/sumdb/note"
)

const (
	signerSuffix = ".signer"
	publicSuffix = ".pub"
)

// Signer signs checkpoints and certificates with Ed25519.
type Signer struct {
	signer    note.Signer
	publicKey string
}

// NewSigningKey makes a key pair and returns its public key.
func (k *Keyring) NewSigningKey(now time.Time) (string, error) {
	name := "sweeperd-" + newKeyName(now)
	private, public, err := note.GenerateKey(rand.Reader, name)
	if err != nil {
		return "", err
	}
	if err := writeOnce(k.dir, name+signerSuffix, private); err != nil {
		return "", err
	}
	return public, writeOnce(k.dir, name+publicSuffix, public)
}

// Signer reads the private half of a public key.
func (k *Keyring) Signer(publicKey string) (*Signer, error) {
	name, _, _ := strings.Cut(publicKey, "+")
	if !isKeyID(name) {
		return nil, errors.New("the ledger has no signing key; run sweeperd keys rotate --signing")
	}
	path := filepath.Join(k.dir, name+signerSuffix)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the signing key %s is missing; restore it, or run sweeperd keys rotate --signing", path)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the signing key: %w", err)
	}
	s := &Signer{publicKey: publicKey}
	s.signer, err = note.NewSigner(strings.TrimSpace(string(text)))
	if err != nil {
		return nil, fmt.Errorf("the signing key %s is damaged; restore it, or run sweeperd keys rotate --signing", path)
	}
	return s, nil
}

// PublicKeys reads the public half of every signing key, past and present.
func (k *Keyring) PublicKeys() (keys []string, err error) {
	files, err := os.ReadDir(k.dir)
	if err != nil {
		return nil, fmt.Errorf("cannot list the audit keys: %w", err)
	}
	for _, file := range files {
		if !strings.HasPrefix(file.Name(), "sweeperd-") || !strings.HasSuffix(file.Name(), publicSuffix) {
			continue
		}
		path := filepath.Join(k.dir, file.Name())
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, fmt.Errorf("cannot read a public key: %w", err)
		}
		key := strings.TrimSpace(string(text))
		if err := CheckPublicKey(key); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		keys = append(keys, key)
	}
	return keys, nil
}

// Seal fills in the checkpoint's note and public key.
func (s *Signer) Seal(c *Checkpoint) (err error) {
	c.PublicKey = s.publicKey
	c.Note, err = s.sign(c.text())
	return err
}

// CertificateText is the text that is signed for a certificate. Its first line differs from that of a
// checkpoint, so one signature cannot pass for the other.
func CertificateText(digest Hash) string { return "sweeperd certificate\n" + digest.String() + "\n" }

// Certify signs the SHA-256 of a certificate.
func (s *Signer) Certify(digest Hash) (string, error) { return s.sign(CertificateText(digest)) }

func (s *Signer) sign(text string) (string, error) {
	signed, err := note.Sign(&note.Note{Text: text}, s.signer)
	if err == nil {
		_, _, err = OpenNote(string(signed), s.publicKey)
	}
	if err != nil {
		return "", fmt.Errorf("cannot sign with %s: %w", s.signer.Name(), err)
	}
	return string(signed), nil
}

package audit

import (
	"bytes"
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// digestKeyID names the key for the digests of items and notes. That key is never rotated.
const digestKeyID = "digest"

// Keyring reads keys from a directory, each when it is first needed. It is safe for concurrent use.
type Keyring struct {
	dir    string
	digest *key
	keys   sync.Map // of *key, by id

	firstNames map[string]string // set by UseFirstNames
}

type key struct {
	secret []byte
	macs   sync.Pool // of *mac
}

type mac struct {
	hash.Hash
	buffer []byte
}

func (k *key) sum(parts ...string) (sum [sha256.Size]byte) {
	m, ok := k.macs.Get().(*mac)
	if !ok {
		m = &mac{Hash: hmac.New(sha256.New, k.secret)}
	}
	m.buffer = m.buffer[:0]
	for _, part := range parts {
		m.buffer = append(m.buffer, part...)
	}
	m.Reset()
	m.Write(m.buffer)
	m.buffer = m.Sum(m.buffer[:0])
	copy(sum[:], m.buffer)
	k.macs.Put(m)
	return sum
}

func (k *key) hex(parts ...string) string {
	sum := k.sum(parts...)
	return hex.EncodeToString(sum[:])
}

// signed reports whether the row's HMAC is right for a row that follows prev.
func (k *key) signed(prev string, link Link) bool {
	var text [2 * sha256.Size]byte
	sum := k.sum(prev, link.Body)
	hex.Encode(text[:], sum[:])
	return string(text[:]) == link.HMAC
}

// OpenKeyring opens existing keys. It never makes one.
func OpenKeyring(dir string) (*Keyring, error) {
	k := &Keyring{dir: dir}
	var err error
	k.digest, err = k.key(digestKeyID)
	if err != nil {
		return nil, err
	}
	return k, nil
}

// CreateKeyring makes the directory and the digest key, unless they exist.
func CreateKeyring(dir string) (*Keyring, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("cannot create the directory of audit keys: %w", err)
	}
	if err := writeKey(dir, digestKeyID); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return OpenKeyring(dir)
}

// NewKey makes a key for rows and returns its id.
func (k *Keyring) NewKey(now time.Time) (string, error) {
	id := "k" + newKeyName(now)
	return id, writeKey(k.dir, id)
}

func newKeyName(now time.Time) string {
	return now.UTC().Format("20060102") + "-" + strings.ToLower(rand.Text()[:6])
}

func writeKey(dir, id string) error {
	secret := make([]byte, sha256.Size)
	rand.Read(secret)
	return writeOnce(dir, id+".key", hex.EncodeToString(secret))
}

// writeOnce writes a temporary file and then links it under its name. So a crash cannot leave a partial key,
// and an existing key is never replaced.
func writeOnce(dir, name, line string) error {
	path := filepath.Join(dir, name)
	if _, err := os.Lstat(path); err == nil {
		return fs.ErrExist
	}
	file, err := os.CreateTemp(dir, ".new-*")
	if err != nil {
		return fmt.Errorf("cannot write an audit key: %w", err)
	}
	defer os.Remove(file.Name())
	_, err = file.WriteString(line + "\n")
	err = errors.Join(err, file.Sync(), file.Close())
	if err == nil {
		err = os.Link(file.Name(), path)
	}
	if err != nil {
		return fmt.Errorf("cannot write an audit key: %w", err)
	}
	directory, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(directory.Sync(), directory.Close())
}

// isKeyID reports whether the text has the form of a key id. Ids are read from rows and used as file names, so
// this keeps a forged one from leading out of the directory.
func isKeyID(id string) bool {
	return id != "" && len(id) <= 64 && !strings.ContainsFunc(id, func(r rune) bool {
		return r != '-' && (r < '0' || r > '9') && (r < 'a' || r > 'z')
	})
}

func (k *Keyring) key(id string) (*key, error) {
	if known, ok := k.keys.Load(id); ok {
		return known.(*key), nil
	}
	if !isKeyID(id) {
		return nil, fmt.Errorf("%.64q is not the id of an audit key", id)
	}
	path := filepath.Join(k.dir, id+".key")
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the audit key %s is missing; restore it from your backup of the keys", path)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the audit key: %w", err)
	}
	secret, err := hex.DecodeString(strings.TrimSpace(string(text)))
	if err != nil || len(secret) != sha256.Size {
		return nil, fmt.Errorf("the audit key %s is not 64 hex digits; restore it from your backup of the keys", path)
	}
	loaded := &key{secret: secret}
	k.keys.Store(strings.Clone(id), loaded)
	return loaded, nil
}

// Fingerprint returns a value that identifies the digest key together with one key for rows. It reveals
// neither key.
func (k *Keyring) Fingerprint(id string) (string, error) {
	key, err := k.key(id)
	if err != nil {
		return "", err
	}
	return k.digest.hex("\x00fingerprint\x00", key.hex("fingerprint")), nil
}

// DigestFingerprint returns a value that identifies the digest key without revealing it.
func (k *Keyring) DigestFingerprint() string { return k.digest.hex("\x00fingerprint") }

// IsSecretFile reports whether a file in the directory of keys holds a secret, by its name.
func IsSecretFile(name string) bool {
	return strings.HasSuffix(name, ".key") || strings.HasSuffix(name, signerSuffix)
}

// OccursIn reports whether data holds one of the secret keys, past or present.
func (k *Keyring) OccursIn(data []byte) (bool, error) {
	files, err := os.ReadDir(k.dir)
	if err != nil {
		return false, fmt.Errorf("cannot list the audit keys: %w", err)
	}
	for _, file := range files {
		if !IsSecretFile(file.Name()) {
			continue
		}
		text, err := os.ReadFile(filepath.Join(k.dir, file.Name()))
		if err != nil {
			return false, fmt.Errorf("cannot read the audit key: %w", err)
		}
		text = bytes.TrimSpace(text)
		if len(text) > 0 && bytes.Contains(data, text) {
			return true, nil
		}
	}
	return false, nil
}

// ItemDigest is the keyed digest of a ref.
func (k *Keyring) ItemDigest(processor, ref string) string {
	return k.digest.hex(cmp.Or(k.firstNames[processor], processor), "\x00", ref)
}

// UseFirstNames gives, for each processor that has been renamed, the name that its items' digests contain.
// Call it before the keyring is shared.
func (k *Keyring) UseFirstNames(names map[string]string) { k.firstNames = names }

// NoteDigest is the keyed digest of personal evidence. It includes the subject, so that the audit rows do not
// reveal that two subjects had the same evidence, such as one IP address.
func (k *Keyring) NoteDigest(subject, note string) string {
	return k.digest.hex("\x00note\x00", subject, "\x00", note)
}

// FoundDigest is the keyed digest of a ref that a search found. It includes the subject, so that one subject's
// ref cannot be passed off as another's. It leaves out the processor, which may be renamed.
func (k *Keyring) FoundDigest(subject, ref string) string {
	return k.digest.hex("\x00found\x00", subject, "\x00", ref)
}

// EventDigest is the keyed digest by which a repeated event is recognised.
func (k *Keyring) EventDigest(event string) [sha256.Size]byte {
	return k.digest.sum("\x00event\x00", event)
}

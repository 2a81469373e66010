package audit

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

const checkpointOrigin = "sweeperd audit log "

// Checkpoint is a signed statement of the log's size and root.
type Checkpoint struct {
	// Log counts from 1, and grows when an operator starts a new log over a damaged ledger.
	Log      int       `json:"log"`
	Size     int64     `json:"size"`
	Root     Hash      `json:"root"`
	SealedAt time.Time `json:"sealed_at"`
	// Missing counts the rows that were gone when this log was started.
	Missing int64 `json:"missing,omitempty"`
	// Restarted says when and by whom this log was started. It is empty for the first log.
	Restarted string `json:"restarted,omitempty"`

	Note      string `json:"note"`
	PublicKey string `json:"public_key"`
}

func (c *Checkpoint) text() string {
	text := fmt.Sprintf("%s%d\n%d\n%s\nsealed %s\n", checkpointOrigin, c.Log, c.Size, c.Root, Timestamp(c.SealedAt))
	if c.Restarted != "" {
		text += fmt.Sprintf("missing %d\nrestarted %s\n", c.Missing, c.Restarted)
	}
	return text
}

// Includes checks an inclusion proof for a row in canonical JSON.
func (c *Checkpoint) Includes(row []byte, index int64, proof []Hash) bool {
	return tlog.CheckRecord(proof, c.Size, c.Root, index, tlog.RecordHash(row)) == nil
}

// OpenCheckpoint reads a note that one of the public keys has signed.
func OpenCheckpoint(signed string, publicKeys ...string) (*Checkpoint, error) {
	text, key, err := OpenNote(signed, publicKeys...)
	if err != nil {
		return nil, err
	}
	c := &Checkpoint{Note: signed, PublicKey: key}
	// Parse errors are ignored, because a line that does not parse makes the comparison below fail.
	lines := append(strings.Split(text, "\n"), make([]string, 6)...)
	c.Log, _ = strconv.Atoi(strings.TrimPrefix(lines[0], checkpointOrigin))
	c.Size, _ = strconv.ParseInt(lines[1], 10, 64)
	c.Root, _ = tlog.ParseHash(lines[2])
	c.SealedAt = ParseTimestamp(strings.TrimPrefix(lines[3], "sealed "))
	c.Missing, _ = strconv.ParseInt(strings.TrimPrefix(lines[4], "missing "), 10, 64)
	c.Restarted = strings.TrimPrefix(lines[5], "restarted ")
	if c.text() != text || c.Size < 0 {
		return nil, errors.New("it is signed, but is not a checkpoint")
	}
	return c, nil
}

// ErrNotNote means that a text does not have the form of a signed note.
var ErrNotNote = errors.New("it is not a signed note")

// CheckPublicKey says why a text is not a public key.
func CheckPublicKey(key string) error {
	if _, err := note.NewVerifier(key); err != nil {
		return errors.New("it is not a public key, which is one line: sweeperd-NAME+HASH+KEY")
	}
	return nil
}

// OpenNote returns the text of a signed note, and which of the public keys signed it.
func OpenNote(signed string, publicKeys ...string) (text, publicKey string, err error) {
	for _, key := range publicKeys {
		verifier, err := note.NewVerifier(key)
		if err != nil {
			return "", "", CheckPublicKey(key)
		}
		opened, err := note.Open([]byte(signed), note.VerifierList(verifier))
		if err == nil {
			return opened.Text, key, nil
		}
		if _, invalid := errors.AsType[*note.InvalidSignatureError](err); invalid {
			return "", "", errors.New("its signature does not match its text")
		}
	}
	_, err = note.Open([]byte(signed), note.VerifierList())
	if other, ok := errors.AsType[*note.UnverifiedNoteError](err); ok {
		return "", "", fmt.Errorf("it is signed by %.64q, and that public key is missing", other.Note.UnverifiedSigs[0].Name)
	}
	return "", "", ErrNotNote
}

package report

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"

	"github.com/go-json-experiment/json/jsontext"

	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// ErrNotCertificate means that a file is not a certificate in JSON.
var ErrNotCertificate = errors.New("it is not a certificate in JSON; give the file that sweeperd certificate wrote, not its page")

// VerifyCertificate checks a certificate with nothing but public keys, and returns it if it holds.
func VerifyCertificate(data []byte, publicKeys ...string) (*Certificate, error) {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	var members map[string]json.RawMessage
	if json.Unmarshal(data, &members) != nil || members["completion_row"] == nil && members["signature"] == nil {
		return nil, ErrNotCertificate
	}
	// IsValid refuses duplicate members, which could show one value to a reader and another to this check.
	var c Certificate
	if !jsontext.Value(data).IsValid() || json.Unmarshal(data, &c) != nil {
		return nil, errors.New("the certificate is malformed")
	}
	signed, _, err := audit.OpenNote(c.Signature, publicKeys...)
	if err != nil {
		return nil, fmt.Errorf("the signature: %w", err)
	}
	delete(members, "signature")
	if unsigned, err := canonical(members); err != nil || signed != audit.CertificateText(sha256.Sum256(unsigned)) {
		return nil, errors.New("the certificate was changed after it was signed")
	}
	checkpoint, err := audit.OpenCheckpoint(c.Checkpoint, publicKeys...)
	if err != nil {
		return nil, fmt.Errorf("the checkpoint: %w", err)
	}
	whole, err := canonical(c.Row)
	if err != nil || !checkpoint.Includes(whole, c.Inclusion.Index, c.Inclusion.Hashes) {
		return nil, errors.New("the completion row is not in the log that the checkpoint sealed")
	}
	row, err := audit.Link{Body: string(whole)}.Row()
	if err != nil || row.Result != lifecycle.ResultErased || !reflect.DeepEqual(readErasure(&row), c.Erasure) {
		return nil, errors.New("the certificate does not state what its completion row says")
	}
	return &c, nil
}

// canonical encodes a value as canonical JSON (RFC 8785).
func canonical(value any) ([]byte, error) {
	data, err := json.Marshal(value)
	if err == nil {
		err = (*jsontext.Value)(&data).Canonicalize()
	}
	return data, err
}

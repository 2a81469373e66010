package report_test

import (
	"bytes"
	"crypto/sha256"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

func saved(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return path
}

// python runs the second verifier with no package but the standard library's.
func python(t *testing.T, args ...string) (verified bool, output string) {
	t.Helper()
	command := exec.Command(testserver.Program(t, "python3"), append([]string{"-I", "-S", "-X", "utf8", "verify.py"}, args...)...)
	out, err := command.CombinedOutput()
	require.Regexp(t, `(?m)^(verified|NOT VERIFIED: .*)$`, string(out))
	if err != nil {
		require.Equal(t, 1, command.ProcessState.ExitCode())
	}
	return err == nil, string(out)
}

func TestBothVerifiersJudgeTheSameChainsAlike(t *testing.T) {
	for name, test := range map[string]struct{ sql, python string }{
		"intact":    {"", "14 rows in 2 chains"},
		"changed":   {"UPDATE audit_rows SET body = replace(body, '&ü', '&u')", "has been changed"},
		"respelled": {`UPDATE audit_rows SET body = replace(body, '<&>', '\u003c&>') WHERE seq = 2`, "row 2 of"},
		"no JSON":   {"UPDATE audit_rows SET body = substr(body, 9) WHERE seq = 2", "row 2 has been changed"},
		"removed":   {"DELETE FROM audit_rows WHERE seq = 2", "row 2 was removed"},
		"cut short": {"DELETE FROM audit_rows WHERE seq = 14", "row 14 was removed"},
		"reordered": {"UPDATE audit_rows SET seq = 99 WHERE seq = 2; UPDATE audit_rows SET seq = 2 WHERE seq = 3; UPDATE audit_rows SET seq = 3 WHERE seq = 99", "does not follow"},
		"inserted":  {"INSERT INTO audit_rows SELECT 15, subject, body, row_hmac, 0 FROM audit_rows WHERE seq = 2; UPDATE counters SET total = 15 WHERE name = 'audit_rows'", "row 15 of"},
	} {
		t.Run(name, func(t *testing.T) {
			w := enginetest.New(t)
			requested(w, awkward, 2)
			_, err := sweeper.RotateKey(t.Context(), w.Options, false)
			require.NoError(t, err)
			w.Due("W-2")
			w.Send(
				lifecycle.Event{Type: lifecycle.ConsentChanged, Subject: awkward, Kind: "flags", Before: []byte(`{"b": -0, "a": [null, true]}`), After: []byte(`{"row_hmac": "x"}`)},
				lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: awkward, Hold: `\ ` + awkward, Basis: "archiving", Authority: awkward},
			)
			checkpoint, err := w.Seal(t.Context())
			require.NoError(t, err)
			intact := test.sql == ""
			tamper(w, test.sql)
			var export bytes.Buffer
			_, err = w.ExportRows(t.Context(), &export)
			require.NoError(t, err)
			rows := saved(t, "rows.jsonl", export.Bytes())

			verdict, err := w.Verify(t.Context(), sweeper.VerifyOptions{})
			require.NoError(t, err)
			assert.Equal(t, intact, verdict.OK)

			verified, out := python(t, "rows", rows, "--keys", w.Options.Keys)
			assert.Equal(t, intact, verified, out)
			assert.Contains(t, out, test.python)

			verified, out = python(t, "rows", rows, "--checkpoint", saved(t, "checkpoint.txt", []byte(checkpoint.Note)), "--public-key", checkpoint.PublicKey)
			assert.Equal(t, intact || name == "inserted", verified, "a checkpoint speaks only of the rows that it sealed: %s", out)
		})
	}
}

func TestSecondVerifierReadsOneSubjectsTrail(t *testing.T) {
	w := enginetest.New(t)
	requested(w, awkward, 2)
	trail := w.Show(awkward)
	whole := saved(t, "trail.json", marshal(t, trail))
	trail.AuditLog = trail.AuditLog[:len(trail.AuditLog)-1]

	verified, out := python(t, "subject", whole, "--keys", w.Options.Keys)
	assert.True(t, verified, out)
	_, out = python(t, "subject", saved(t, "short.json", marshal(t, trail)), "--keys", w.Options.Keys)
	assert.Contains(t, out, "does not end at chain_root")
	_, out = python(t, "subject", whole, "--keys", t.TempDir())
	assert.Contains(t, out, "is missing")
	assert.NotContains(t, out, "changed")
}

// resigned is a certificate that the holder of the signing key has altered.
func resigned(w *enginetest.World, c report.Certificate, change func(*report.Certificate)) []byte {
	c.Signature = ""
	change(&c)
	unsigned := jsontext.Value(marshal(w.T, c))
	require.NoError(w.T, unsigned.Canonicalize())
	var err error
	c.Signature, err = w.Certify(&sweeper.Inclusion{Checkpoint: &audit.Checkpoint{PublicKey: c.PublicKey}}, sha256.Sum256(unsigned))
	require.NoError(w.T, err)
	return marshal(w.T, c)
}

func TestBothVerifiersJudgeTheSameCertificatesAlike(t *testing.T) {
	w := enginetest.New(t)
	other := enginetest.New(t)
	id := requested(w, awkward, 2)
	w.Collect("W-2", w.Ago(1))
	c := certify(w, id)
	good := marshal(t, c)
	var plain bytes.Buffer
	require.NoError(t, c.WriteJSON(&plain))

	for name, test := range map[string]struct {
		data []byte
		want string
	}{
		"escaped":         {good, ""},
		"plain":           {plain.Bytes(), ""},
		"a fact":          {replaced(t, good, `"records_erased": 2`, `"records_erased": 3`), "changed after it was signed"},
		"the chain root":  {replaced(t, good, `"chain_root": "`, `"chain_root": "0`), "changed after it was signed"},
		"an added claim":  {replaced(t, good, `{`, `{"also_erased": "backups",`), "changed after it was signed"},
		"a name twice":    {replaced(t, good, `{`, `{"subject": "W-2",`), "malformed|twice"},
		"the signed text": {replaced(t, good, `sweeperd certificate\n`, `sweeperd certificate\nA`), "signature does not match|did not sign"},
		"another's key":   {marshal(t, certify(other, requested(other, awkward, 2))), "public key is missing|did not sign"},
		"a false index":   {resigned(w, *c, func(c *report.Certificate) { c.Inclusion.Index-- }), "not in the log"},
		"an unsealed row": {resigned(w, *c, func(c *report.Certificate) { c.Row = replaced(t, c.Row, `"rtbf"`, `"ccpa"`) }), "not in the log"},
		"another's row":   {resigned(w, *c, func(c *report.Certificate) { c.Subject = "W-2" }), "completion"},
		"a false log size": {resigned(w, *c, func(c *report.Certificate) {
			c.Checkpoint = string(replaced(t, []byte(c.Checkpoint), "\n11\n", "\n12\n"))
		}), "signature does not match|did not sign"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := report.VerifyCertificate(test.data, c.PublicKey)
			verified, out := python(t, "certificate", saved(t, "c.json", test.data), "--public-key", c.PublicKey)
			require.Equal(t, test.want == "", verified, out)
			require.Equal(t, test.want == "", err == nil, err)
			if err != nil {
				assert.Regexp(t, test.want, err.Error())
				assert.Regexp(t, test.want, out)
			}
		})
	}
}

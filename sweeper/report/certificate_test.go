package report_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/manual"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

// page also checks that the page needs nothing but its one style element.
func page(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var html bytes.Buffer
	require.NoError(t, write(&html))
	styles := regexp.MustCompile(`(?s)<style>(.*?)</style>`).FindAllSubmatch(html.Bytes(), -1)
	require.Len(t, styles, 1)
	sum := sha256.Sum256(styles[0][1])
	assert.Equal(t, "'sha256-"+base64.StdEncoding.EncodeToString(sum[:])+"'", report.StyleHash())
	assert.NotRegexp(t, `<script|style=|src=|href=|url\(|ZgotmplZ`, html.String())
	return html.String()
}

func TestCertificateStatesTheErasureAndNothingOfOthers(t *testing.T) {
	w := enginetest.New(t)
	w.Due("neighbour")
	id := requested(w, "<script>W-1", 2)

	c := certify(w, id)

	assert.Equal(t, report.Erasure{
		Case: id, Subject: "<script>W-1", Scope: "biometric", Trigger: "rtbf", StartedAt: w.Ago(2), DeadlineAt: lifecycle.Days(30).Deadline(w.Ago(2), w.Policy().Zone),
		CompletedAt: w.Now(), OnTime: true, Approvers: []string{"ops-1", "ops-2 <b>&ü"}, Processors: []string{"photos", "voices"}, RecordsErased: 2,
		Cascade: map[string]int{"photos": 1, "voices": 1}, Retained: []report.Retained{}, ErasureProof: c.ErasureProof, BackupWindowExpiresAt: w.Ago(-30),
	}, c.Erasure)
	assert.Equal(t, w.Show("<script>W-1").ChainRoot, c.ChainRoot)
	html := page(t, c.WriteHTML)
	assert.Contains(t, html, "&lt;script&gt;W-1")
	assert.Contains(t, html, "within its deadline")
	assert.NotRegexp(t, "neighbour|face.jpg|voice-", html+string(marshal(t, c)))
}

func TestCertificateNamesWhatFallsShort(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) {
		w.AddProcessor("paper", &manual.Settings{Instructions: "shred it"})
		w.Options.Policy.Purposes[enginetest.Purpose] = lifecycle.Purpose{Processors: []string{"photos", "voices", "paper"}}
	})
	id := w.Due("W-1")
	w.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "W-2", Purpose: enginetest.Purpose, Processor: "voices", Ref: enginetest.Voice("W-1")})
	w.Sweep()
	_, err := report.NewCertificate(t.Context(), w.Engine, id)
	require.ErrorContains(t, err, "case_not_complete")
	_, err = w.Confirm(t.Context(), enginetest.Ops(), "ops-1", id, "paper")
	require.NoError(t, err)
	w.PutPhoto(enginetest.Photo("W-1"))
	w.Sweep(sweeper.Recheck)

	c := certify(w, id)

	assert.False(t, c.OnTime)
	assert.Equal(t, []report.Retained{{Processor: "voices", Tasks: 1, Reason: "retained_shared"}}, c.Retained)
	assert.Equal(t, []report.Confirmation{{Processor: "paper", Name: "ops-1", At: w.Now()}}, c.Confirmations)
	require.Len(t, c.LaterCases, 1)
	html := page(t, c.WriteHTML)
	for _, words := range []string{"after its deadline", "Some data was retained", "on the word of", "It has not been erased"} {
		assert.Contains(t, html, words)
	}
	_, err = report.VerifyCertificate(marshal(t, c), c.PublicKey)
	require.NoError(t, err)
}

func TestCertificateShowsTheDeadlineBeforeAHold(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(100))
	id := w.Withdraw("W-1", w.Ago(20))
	first := w.Show("W-1").Cases[0].DeadlineAt
	w.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "W-1", Hold: "h", Basis: "legal_claims", Authority: "court"})
	w.Advance(50 * enginetest.Day)
	w.Send(lifecycle.Event{Type: lifecycle.HoldReleased, Subject: "W-1", Hold: "h", Authority: "court"})
	w.Sweep()

	c := certify(w, id)

	assert.True(t, c.OnTime)
	assert.Equal(t, first, c.FirstDeadlineAt)
}

func TestNoCertificateRestsOnABrokenChain(t *testing.T) {
	w := enginetest.New(t)
	id := requested(w, "W-1", 2)
	tamper(w, "UPDATE audit_rows SET body = body || ' ' WHERE seq = 1")
	_, err := report.NewCertificate(t.Context(), w.Engine, id)
	require.ErrorContains(t, err, "chain_broken")

	_, err = w.AcceptBreak(t.Context(), enginetest.Ops(), "ops-1", "a bad disk", "W-1")
	require.NoError(t, err)
	assert.True(t, strings.HasPrefix(certify(w, id).AcceptedBreak, "row 1 has been changed"))
}

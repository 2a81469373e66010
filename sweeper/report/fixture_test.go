package report_test

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

// awkward holds what JSON encoders, HTML and Markdown each treat in their own way.
const awkward = "Ω-é<&>\"'\u2028😀"

// requested erases a subject's biometric data on a request that two people approve, and returns the case.
func requested(w *enginetest.World, subject string, daysAgo int) string {
	w.T.Helper()
	w.Collect(subject, w.Ago(100))
	id := w.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: subject, At: w.Ago(daysAgo), Trigger: "rtbf", Purpose: enginetest.Purpose})[0].Case
	for _, name := range []string{"ops-1", "ops-2 <b>&ü"} {
		_, err := w.Approve(w.T.Context(), enginetest.Ops(), name, map[string]string{id: ""})
		require.NoError(w.T, err)
	}
	require.NotZero(w.T, w.Sweep().Completed)
	return id
}

func certify(w *enginetest.World, id string) *report.Certificate {
	w.T.Helper()
	certificate, err := report.NewCertificate(w.T.Context(), w.Engine, id)
	require.NoError(w.T, err)
	return certificate
}

func marshal(t testing.TB, value any) []byte {
	t.Helper()
	data, err := json.MarshalIndent(value, "", "  ")
	require.NoError(t, err)
	return data
}

func replaced(t testing.TB, data []byte, old, with string) []byte {
	t.Helper()
	require.Contains(t, string(data), old)
	return bytes.Replace(data, []byte(old), []byte(with), 1)
}

// tamper runs SQL on the world's ledger, without the guards of its audit rows.
func tamper(w *enginetest.World, statements string) {
	w.T.Helper()
	db, err := sql.Open("sqlite", w.Options.Ledger)
	require.NoError(w.T, err)
	defer db.Close()
	_, err = db.Exec("DROP TRIGGER IF EXISTS audit_rows_no_update; DROP TRIGGER IF EXISTS audit_rows_no_delete;" + statements)
	require.NoError(w.T, err)
}

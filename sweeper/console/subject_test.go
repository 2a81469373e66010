package console_test

import (
	"database/sql"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/lifecycle"
)

func TestASubjectsPageTellsItsStory(t *testing.T) {
	s := newSite(t)
	s.Collect("W-1", s.Ago(100))
	s.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-1", At: s.Ago(50)}, lifecycle.Event{Type: lifecycle.SoftDeleteReversed, Subject: "W-1", At: s.Ago(45)})
	id := s.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-1", At: s.Ago(31)})[0].Case
	auditor := s.as("audit")
	for _, search := range []string{"W-1", " W-1 ", id} {
		assert.Contains(t, auditor.get(pageOf(search)).text(), "W-1/face.jpg photos Biometric 25 Jan 2026")
	}
	s.Sweep()
	text := auditor.get(pageOf("W-1")).text()
	assert.Contains(t, text, "Erased on 5 May 2026 Audit trail verified")
	assert.Regexp(t, "Certificate of erasure .* Erasure completed Account deleted. 2 records erased.* Erasing began .* Account deleted .* Account restored .* "+
		"2 items stored In photos, voices.* Consent granted For biometric data. It happened on 25 Jan 2026", text)
	assert.NotContains(t, text, "face.jpg")
}

func TestABrokenChainShowsAndCannotBeApproved(t *testing.T) {
	s := newSite(t)
	id := s.ordered("W-1")
	ops := s.as("ops-1")
	db, err := sql.Open("sqlite", s.Options.Ledger)
	require.NoError(t, err)
	defer db.Close()
	_, err = db.Exec("DROP TRIGGER audit_rows_no_update; UPDATE audit_rows SET body = 'damaged' WHERE seq = 2")
	require.NoError(t, err)

	text := ops.get(pageOf("W-1")).text()
	assert.Contains(t, text, "history cannot be trusted: row 2")
	assert.Contains(t, text, "An entry that cannot be read")
	assert.NotContains(t, text, "Audit trail verified")
	assert.Contains(t, ops.get(reviewOf(id)).text(), "audit chain does not verify. There is nothing here for you to approve or erase")
}

func TestOnlyAnOperatorSeesTheEvidence(t *testing.T) {
	s := newSite(t)
	review := reviewOf(s.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: "W-1", Trigger: "rtbf", Evidence: "a letter"})[0].Case)
	assert.Contains(t, s.as("ops-1").get(review).text(), "a letter")
	assert.NotContains(t, s.as("audit").get(review).text(), "a letter")
}

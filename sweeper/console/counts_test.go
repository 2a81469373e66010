package console_test

import (
	"database/sql"
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestEachNumberOfTheOverviewLinksToWhatItCounts(t *testing.T) {
	s := newSite(t, withArchive)
	s.shredding("W-1")
	s.approve("ops-1", s.approvedOnce("W-2"))
	s.Vendor.Fail(enginetest.Voice("W-2"), http.StatusUnprocessableEntity)
	s.Sweep()
	s.Collect("W-3", s.Ago(100))
	s.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: "W-3", At: s.Ago(45), Trigger: "rtbf"})
	s.Collect("W-4", s.Ago(100))
	s.request("W-4", 2)
	s.hold("W-4", "")
	s.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "W-5", At: s.Ago(9), Hold: "h", Basis: "archiving", Authority: "legal", ReviewAt: s.Ago(1)})
	s.Advance(40 * enginetest.Day)

	auditor := s.as("audit")
	overview := auditor.get("/")
	for words, want := range map[string][]string{
		"Overdue 3":                 {"W-3", "W-1", "W-2"},
		"Requests to answer 1":      {"W-4"},
		"Waiting for approval 1":    {"W-3"},
		"1 hold to review":          {"W-5"},
		"1 failing case":            {"W-2"},
		"2 cases to finish by hand": {"W-1", "W-2"},
	} {
		assert.Equal(t, want, subjectsListed(auditor, overview.link(words)), words)
	}
	assert.Regexp(t, "Most urgent .* W-3 .* W-1 .* W-2", overview.text())
}

func TestApprovingOnePageLeadsToTheNext(t *testing.T) {
	s := newSite(t)
	var events []lifecycle.Event
	for i := range 120 {
		events = append(events, lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: fmt.Sprint("W-", i), Trigger: "rtbf"})
	}
	s.Send(events...)
	ops := s.as("ops-1")
	result := ops.confirm(ops.get(ops.get("/console/approvals").link("Review the next 50 cases")), "approve 50 cases")
	assert.Contains(t, result.text(), "Still without your approval: 70 cases")
	list := ops.get("/console/approvals")
	assert.Contains(t, list.text(), "Waiting in all: 120 cases. Without your approval: 70 cases")
	result = ops.confirm(ops.get(list.link("Review the next 50 cases")), "approve 50 cases")
	result = ops.confirm(ops.get(result.link("Review the next 20 cases")), "approve 20 cases")
	assert.Contains(t, result.text(), "You approved 20 cases")
	assert.NotContains(t, result.text(), "Still without")
}

func TestACaseWithABrokenChainIsNotOfferedUntilTheBreakIsAccepted(t *testing.T) {
	s := newSite(t)
	s.ordered("W-1")
	db, err := sql.Open("sqlite", s.Options.Ledger)
	require.NoError(t, err)
	defer db.Close()
	_, err = db.Exec(`DROP TRIGGER audit_rows_no_update;
		UPDATE audit_rows SET body = 'damaged' WHERE seq = (SELECT min(seq) FROM audit_rows WHERE subject = 'W-1')`)
	require.NoError(t, err)
	ops := s.as("ops-1")
	list := ops.get("/console/approvals")
	assert.Contains(t, list.text(), "Cannot be approved now")
	assert.NotContains(t, list.html, "/console/review?")
	assert.Regexp(t, "Not verified .* W-1", ops.get("/console/checks?check=trail").text())

	assert.Contains(t, ops.post("/console/subject/accept", ops.get(pageOf("W-1")).form("reason", "a bad disk")).text(), "The break is accepted")
	assert.Contains(t, ops.get("/console/approvals").text(), "Review 1 case")
}

func TestARecheckCountsTheCasesThatItOpened(t *testing.T) {
	s := newSite(t)
	s.Due("W-1")
	s.Sweep()
	s.PutPhoto(enginetest.Photo("W-1"))
	require.Equal(t, 1, s.Sweep(sweeper.Recheck).Reappeared)
	assert.Contains(t, s.as("audit").get("/console/runs").text(), "Check that it stays gone 1 opened")
}

package console_test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

func TestAClosedCaseSaysHowItEnded(t *testing.T) {
	s := newSite(t)
	ops := s.as("ops-1")
	ops.post("/console/cases/cancel", ops.get("/").form("case", s.ordered("W-1"), "reason", "the wrong person"))
	s.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-1", At: s.Ago(2)}, lifecycle.Event{Type: lifecycle.SoftDeleteReversed, Subject: "W-1", At: s.Ago(1)})
	full := s.approvedOnce("W-2")
	s.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: "W-2", At: s.Ago(4), Trigger: "court_order", Purpose: enginetest.Purpose})
	s.approve("ops-1", full)
	s.Sweep()

	auditor := s.as("audit")
	assert.Regexp(t, "The account was restored.*ops-1 cancelled it. The reason given was the wrong person", auditor.get(pageOf("W-1")).text())
	assert.NotContains(t, auditor.get(pageOf("W-1")).text(), "0 of 2")
	assert.NotContains(t, auditor.get("/console/cases?show=cancelled").text(), "0 items")
	covered := auditor.get(pageOf("W-2")).text()
	assert.Contains(t, covered, "It was erased as part of case "+full)
	assert.NotContains(t, covered, "0 of 2")
}

func TestASubjectWithALateItemIsNotHeadedErased(t *testing.T) {
	s := newSite(t)
	s.approve("ops-1", s.approvedOnce("W-1"))
	s.Sweep()
	auditor := s.as("audit")
	require.Contains(t, auditor.get(pageOf("W-1")).text(), "Erased on")
	s.addPhoto("W-1", "late.jpg")
	text := auditor.get(pageOf("W-1")).text()
	assert.Contains(t, text, "Data is still stored after the erasure")
	assert.NotContains(t, text, "Erased on")
}

func TestTheReviewSaysWhatStaysAsShared(t *testing.T) {
	for _, together := range []bool{false, true} {
		s := newSite(t)
		s.Collect("W-2", s.Ago(100))
		s.PutPhoto("group.jpg")
		for _, subject := range []string{"W-1", "W-2"} {
			s.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: subject, At: s.Ago(50), Purpose: enginetest.Purpose, Processor: "photos", Ref: "group.jpg"})
		}
		ids := []string{s.Due("W-1")}
		phrase := "erase 1 case"
		if together {
			ids = append(ids, s.Withdraw("W-2", s.Ago(31)))
			phrase = "erase 2 cases"
		}
		ops := s.as("ops-1")
		review := ops.get(reviewOf(ids...))
		require.Contains(t, ops.confirm(review, phrase).text(), "Erasure complete")
		if together {
			assert.NotContains(t, review.text(), "Shared")
		} else {
			assert.Contains(t, review.text(), "Shared, so it stays group.jpg Another")
		}
		assert.Equal(t, !together, s.HasPhoto("group.jpg"))
	}
}

func TestAChangedPlanMarksWhatChanged(t *testing.T) {
	s := newSite(t)
	ops := s.as("ops-1")
	review := ops.get(reviewOf(s.approvedOnce("W-1"), s.Due("W-2")))
	s.addPhoto("W-1", "new.jpg")
	text := ops.confirm(review, "erase 2 cases").text()
	assert.Contains(t, text, "Changed since you saw it Now erased too: W-1/new.jpg in photos. No longer counts as approved by ops-2. Before, it said: “Yours is the last")
	assert.NotRegexp(t, "W-2.*Changed since", text)
}

func TestYouApprovedIsOnlyForAnApprovalOfOnesOwnThatCounts(t *testing.T) {
	s := newSite(t)
	ops := s.as("ops-1")
	result := ops.confirm(ops.get(reviewOf(s.ordered("W-1"))), "approve 1 case").url.Path
	assert.Contains(t, ops.get(result).text(), "You approved 1 case")
	assert.Contains(t, s.as("ops-2").get(result).text(), "ops-1 approved 1 case")
	s.addPhoto("W-1", "new.jpg")
	assert.NotContains(t, ops.get(result).text(), "You approved")
	assert.Contains(t, ops.get(result).text(), "no longer counts")
}

func TestWhatALinkLeavesIsBesideTheOutcomeAndOnTheCertificate(t *testing.T) {
	s := newSite(t)
	id := s.Due("W-1")
	s.PutPhoto("elsewhere.jpg")
	photo := filepath.Join(s.Photos, enginetest.Photo("W-1"))
	require.NoError(t, os.Remove(photo))
	require.NoError(t, os.Symlink(filepath.Join(s.Photos, "elsewhere.jpg"), photo))
	ops := s.as("ops-1")
	const caveat = "What it pointed to was not touched, and stays"
	assert.Regexp(t, "Complete, some may remain.*photos.*Some may remain.*"+caveat, ops.confirm(ops.get(reviewOf(id)), "erase 1 case").text())

	certificate := ops.get("/console/certificate?case=" + id)
	assert.Contains(t, certificate.text(), caveat)
	assert.NotRegexp(t, "link_not_followed|consent_withdrawal", certificate.text())
	assert.Equal(t, pageOf("W-1"), certificate.link("Back to the subject"))
	file := ops.get(certificate.link("Download as JSON"))
	assert.Contains(t, file.header.Get("Content-Disposition"), "attachment")
	keys, err := s.PublicKeys()
	require.NoError(t, err)
	_, err = report.VerifyCertificate([]byte(file.html), keys[0])
	require.NoError(t, err)
}

func TestChecksLookAtTheRealPlaces(t *testing.T) {
	s := newSite(t)
	s.Due("W-1")
	s.Sweep()
	ops := s.as("ops-1")
	check := ops.get(pageOf("W-1")).link("Check that it is gone")
	assert.Contains(t, ops.get(check).text(), "W-1 Verified")
	s.PutPhoto(enginetest.Photo("W-1"))
	s.PutPhoto("stray.jpg")
	assert.Contains(t, ops.get(check).text(), "W-1 Not verified")
	assert.Contains(t, ops.get("/console/checks?check=orphans").text(), "stray.jpg")
	assert.Contains(t, ops.get("/console/checks?check=setup").text(), "processors.photos Passed")
	assert.Contains(t, ops.get("/console/checkpoint").html, "\n— ")
	assert.Equal(t, http.StatusForbidden, s.as("audit").get("/console/checks?check=orphans").status)
}

package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestAReviewChangesNothingUntilThePhraseIsTyped(t *testing.T) {
	s := newSite(t)
	id := s.approvedOnce("W-1")
	before := s.Show("W-1").ChainRoot
	ops := s.as("ops-1")
	review := ops.get(reviewOf(id))
	for _, phrase := range []string{"", "yes", "approve 1 case", "erase 2 cases"} {
		p := ops.confirm(review, phrase)
		assert.Equal(t, http.StatusBadRequest, p.status)
		assert.Contains(t, p.text(), "type “erase 1 case”")
	}
	assert.Equal(t, before, s.Show("W-1").ChainRoot)
	assert.Contains(t, ops.confirm(review, " Erase  1 case ").text(), "Erasure complete")
	assert.Zero(t, s.Kept("W-1"))
	assert.Equal(t, http.StatusConflict, ops.confirm(review, "erase 1 case").status, "it is no repeat, since the phrase is typed differently")
}

func TestOneReviewErasesApprovesAndLeavesAsItSaid(t *testing.T) {
	s := newSite(t)
	ids := []string{s.approvedOnce("last"), s.ordered("first"), s.Due("due"), s.approvedOnce("held")}
	s.hold("held", "")
	s.Due("unshown")
	s.Collect("waiting", s.Ago(9))
	ops := s.as("ops-1")
	review := ops.get(reviewOf(append(ids, s.Withdraw("waiting", s.Ago(1)))...))
	assert.Contains(t, review.text(), "This erases the data of 2 cases now, and cannot be undone. It also records your approval of 1 other case")
	assert.Contains(t, review.text(), "Left as it is: a legal hold keeps the data")
	assert.Contains(t, review.text(), "Left as it is: its waiting period has not ended")

	assert.Contains(t, ops.confirm(review, "erase 2 cases").text(), "2 of 3 cases complete")
	for subject, kept := range map[string]int{"last": 0, "due": 0, "first": 2, "held": 2, "waiting": 2, "unshown": 2} {
		assert.Equal(t, kept, s.Kept(subject), subject)
	}
	assert.Equal(t, []string{"ops-1"}, s.Show("first").Cases[0].Approvers)
	assert.Equal(t, []string{"ops-2"}, s.Show("held").Cases[0].Approvers)
}

func TestAPlanThatHasChangedIsShownAgain(t *testing.T) {
	for name, test := range map[string]struct {
		before, after func(*site, string)
		shows         string
	}{
		"an item is added": {after: func(s *site, _ string) { s.addPhoto("W-1", "new.jpg") }, shows: "W-1/new.jpg"},
		"a hold is placed": {after: func(s *site, _ string) { s.hold("W-1", "") }, shows: "a legal hold keeps the data"},
		"another person approves": {
			after: func(s *site, id string) { s.approve("ops-2", id) }, shows: "Yours is the last approval needed",
		},
		"a hold on a part is released": {
			before: func(s *site, id string) {
				s.addForm("W-1", "box 1")
				s.hold("W-1", enginetest.Purpose)
				s.approve("ops-2", id)
			},
			after: func(s *site, _ string) {
				s.Send(lifecycle.Event{Type: lifecycle.HoldReleased, Subject: "W-1", Hold: "file 26-114", Authority: "legal"})
			},
			shows: "W-1/face.jpg",
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, withArchive)
			id := s.ordered("W-1")
			ops := s.as("ops-1")
			phrase := "approve 1 case"
			if test.before != nil {
				test.before(s, id)
				phrase = "erase 1 case"
			}
			review := ops.get(reviewOf(id))
			require.Contains(t, review.text(), phrase)
			require.NotContains(t, review.text(), test.shows)
			test.after(s, id)
			root := s.Show("W-1").ChainRoot

			again := ops.confirm(review, phrase)
			assert.Equal(t, http.StatusConflict, again.status)
			assert.Contains(t, again.text(), "The plan has changed")
			assert.Contains(t, again.text(), test.shows)
			assert.Equal(t, root, s.Show("W-1").ChainRoot)
			assert.Equal(t, 2, s.Kept("W-1"))
		})
	}
}

func TestTheLastApprovalErasesNothingWhilePaused(t *testing.T) {
	s := newSite(t)
	id := s.approvedOnce("W-1")
	ops := s.as("ops-1")
	ops.post("/console/pause", ops.get("/").form("reason", "restoring a backup"))
	review := ops.get(reviewOf(id))
	assert.Contains(t, review.text(), "A later run erases this, because for now erasing is paused")
	assert.Contains(t, ops.confirm(review, "approve 1 case").text(), "Approval recorded")
	assert.Equal(t, 2, s.Kept("W-1"))
	assert.Len(t, s.Show("W-1").Cases[0].Approvers, 2)
}

func TestACaseThatAnotherCompletesGetsNoApproval(t *testing.T) {
	s := newSite(t)
	full := s.approvedOnce("W-1")
	ops := s.as("ops-1")
	part := s.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: "W-1", At: s.Ago(4), Trigger: "court_order", Purpose: enginetest.Purpose})[0].Case
	review := ops.get(reviewOf(full, part))
	assert.Contains(t, review.text(), "Another case on this page erases all of this")
	assert.Contains(t, ops.confirm(review, "erase 2 cases").text(), "2 of 2 cases complete")
	assert.Empty(t, s.Show("W-1").Cases[1].Approvers)
}

package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestAManualTaskIsConfirmedAsItWasShown(t *testing.T) {
	s := newSite(t, withArchive)
	s.shredding("W-1")
	ops := s.as("ops-1")
	shown := ops.get("/console/tasks")
	assert.Contains(t, shown.text(), "Shred the signed forms in the basement archive. What must go box 12, folder 3 and anything else")
	assert.Equal(t, http.StatusBadRequest, ops.post("/console/tasks", shown.form()).status, "the box is not ticked")

	s.addForm("W-1", "box 40")
	again := ops.post("/console/tasks", shown.form("done", "on"))
	assert.Contains(t, again.text(), "so it was not confirmed")
	assert.Contains(t, again.text(), "box 12, folder 3 box 40 and anything else")
	assert.Equal(t, lifecycle.StatusInProgress, s.Show("W-1").Cases[0].Status)

	assert.Contains(t, ops.post("/console/tasks", again.form("done", "on")).text(), "No manual task is ready")
	assert.Equal(t, lifecycle.StatusComplete, s.Show("W-1").Cases[0].Status)
	assert.Contains(t, ops.get(pageOf("W-1")).text(), "In archive. Confirmed by ops-1.")
}

func TestAManualTaskNeverAsksForWhatMustBeKept(t *testing.T) {
	s := newSite(t, withArchive)
	s.shredding("W-1")
	ops := s.as("ops-1")
	tasks := func() string { return ops.get("/console/tasks").text() }

	s.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "W-1", Purpose: "account"})
	assert.Contains(t, tasks(), "What must go box 12, folder 3 and nothing else")
	s.addForm("W-2", "box 12, folder 3")
	assert.Contains(t, tasks(), "What must go Nothing: another consent covers what is here What must stay box 12, folder 3")

	_, err := s.Pause(t.Context(), enginetest.Ops(), "")
	require.NoError(t, err)
	assert.NotContains(t, tasks(), "Shred")
	assert.Contains(t, tasks(), "Not shown: the tasks of 1 case")
	_, err = s.Resume(t.Context(), enginetest.Ops())
	require.NoError(t, err)

	ops.post("/console/tasks", ops.get("/console/tasks").form("done", "on"))
	assert.Contains(t, ops.get(pageOf("W-1")).text(), "Complete, some kept")
}

func TestAManualTaskWaitsForThePlaceThatGoesFirst(t *testing.T) {
	s := newSite(t, withArchive, func(w *enginetest.World) { comesAfterVoices(w, "archive") })
	s.approve("ops-1", s.approvedOnce("W-1"))
	ops := s.as("ops-1")
	for _, status := range []int{http.StatusUnprocessableEntity, 0} {
		assert.NotContains(t, ops.get("/console/tasks?subject=W-1").text(), "Shred")
		s.Vendor.Fail(enginetest.Voice("W-1"), status)
		s.Sweep()
	}
	assert.Contains(t, ops.get("/console/tasks?subject=W-1").text(), "Shred")
}

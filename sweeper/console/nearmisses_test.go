package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestANearMissIsShownAndDismissed(t *testing.T) {
	s := newSite(t)
	s.PutPhoto("007/a.jpg")
	s.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "7", Purpose: enginetest.Purpose, At: s.Ago(100)})
	s.Withdraw("7", s.Ago(31))
	require.Zero(t, s.Sweep().Completed)

	ops := s.as("ops-1")
	assert.Contains(t, ops.get(pageOf("7")).text(), "See the near miss")
	assert.Contains(t, ops.get("/").text(), "Look for near misses")
	assert.Equal(t, http.StatusForbidden, s.as("audit").get("/console/near-misses").status)
	shown := ops.get("/console/near-misses")
	assert.Contains(t, shown.text(), "Asked for 7 Found 007 Difference padding")
	assert.Equal(t, http.StatusBadRequest, ops.post("/console/near-misses", shown.form()).status, "no reason is given")

	assert.Contains(t, ops.post("/console/near-misses", shown.form("reason", "another customer")).text(), "No near miss was found")
	assert.Equal(t, 1, s.Sweep().Completed)
	assert.Contains(t, ops.get(pageOf("7")).text(), "In photos. Recorded by ops-1.")
}

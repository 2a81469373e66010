package api_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestNearMissesAreListedAndDismissedByOperators(t *testing.T) {
	s := newSite(t)
	s.PutPhoto("007/a.jpg")
	s.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "7", Purpose: enginetest.Purpose, At: s.Ago(100)})
	s.Withdraw("7", s.Ago(31))
	require.Zero(t, s.Sweep().Completed)

	s.call(auditor, "GET /v1/near-misses", "").is(http.StatusForbidden)
	s.call(operator, "GET /v1/near-misses?subject=unknown", "").is(http.StatusNotFound)
	id := s.call(operator, "GET /v1/near-misses", "").ok().has("near_misses.0.found", "007").text("near_misses.0.id")
	body := fmt.Sprintf(`{"subject": "7", "ids": [%q], "reason": "another customer"}`, id)
	s.call(app, "POST /v1/near-misses/dismiss", body).is(http.StatusForbidden)
	s.call(operator, "POST /v1/near-misses/dismiss", body).ok().has("dismissed.0.how", "padding")
	assert.Equal(t, 1, s.Sweep().Completed)
}

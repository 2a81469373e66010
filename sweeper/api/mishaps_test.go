package api_test

import (
	"net/http"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestADeletedLedgerGets503(t *testing.T) {
	s := newSite(t)
	require.NoError(t, os.Remove(s.Options.Ledger))
	assert.Contains(t, s.call(app, "POST /v1/events", `{"type": "soft_deleted", "subject": "W-1"}`).is(http.StatusServiceUnavailable).body, "ledger_gone")
	s.call("", "GET /readyz", "").is(http.StatusServiceUnavailable)
}

func TestADryRunCanLeaveThePauseAside(t *testing.T) {
	s := newSite(t)
	s.Due("W-1")
	s.call(operator, "POST /v1/pause", "").is(http.StatusOK)
	assert.Contains(t, s.call(operator, "POST /v1/runs?dry_run=true&resumed=true", "").is(http.StatusOK).body, `"erase":[{`)
	s.call(operator, "POST /v1/runs?dry_run=false&resumed=true", "").is(http.StatusBadRequest)
	assert.Equal(t, 2, s.Kept("W-1"))
}

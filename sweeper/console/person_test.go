package console_test

import (
	"database/sql"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/sqlscrub"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// withAddresses adds a database in which W-1 has an email address, and makes that an identifier.
func withAddresses(w *enginetest.World) {
	path := filepath.Join(w.Dir, "shop.db")
	shop, err := sql.Open("sqlite", path)
	require.NoError(w.T, err)
	defer shop.Close()
	_, err = shop.Exec("CREATE TABLE people (id TEXT PRIMARY KEY, email TEXT); INSERT INTO people VALUES ('W-1', 'w1@example.com')")
	require.NoError(w.T, err)
	w.AddProcessor("shop", &sqlscrub.Settings{
		DSN:   processors.FixedSecret("sqlite:" + path),
		Steps: []sqlscrub.Step{{Name: "people", Table: "people", Where: "id = :subject", Set: map[string]any{"email": nil}}},
	})
	w.Options.Policy.Identifiers = map[string]lifecycle.IdentifierSource{"email": {Processor: "shop", Table: "people", SubjectColumn: "id", Column: "email"}}
}

func TestAnOperatorTakesARequestFromTheAddressToTheLetter(t *testing.T) {
	s := newSite(t, withAddresses)
	s.Collect("W-1", s.Ago(100))
	ops := s.as("ops-1")
	form := ops.get("/console/erase").form

	assert.Contains(t, ops.post("/console/erase/find", form("identifier", "email", "value", "w2@example.com")).text(), "Nobody has that value")
	assert.Contains(t, ops.post("/console/erase/find", form("identifier", "email", "value", "W1@example.com")).html, `name="subject" value="W-1"`)

	assert.Contains(t, ops.post("/console/requests/new", form("subject", "W-9", "kind", "access_request")).text(), "There is no subject")
	assert.Contains(t, ops.post("/console/requests/new", form("subject", "W-1", "kind", "access_request", "received", "2026-05-01")).text(), "by 31 May 2026")
	request := s.Show("W-1").Requests[0].ID
	assert.Contains(t, ops.post("/console/requests/extend", form("request", request, "by", "2mo", "reason", "<paper>")).html, "extended by ops-1: &lt;paper&gt;")
	assert.True(t, strings.HasPrefix(ops.post("/console/export", form("subject", "W-1")).html, "PK"))
	ops.post("/console/requests/cancel", form("request", request, "reason", "taken back"))
	assert.Equal(t, "taken back", *s.Show("W-1").Requests[0].CancelReason)

	assert.Contains(t, ops.post("/console/erase", form("subject", "W-1")).text(), "Tick the box")
	assert.Empty(t, s.Show("W-1").Cases)
	review := ops.post("/console/erase", form("subject", "W-1", "checked", "on"))
	assert.Contains(t, review.text(), "your approval is recorded")
	assert.Equal(t, 2, s.Kept("W-1"))
	id := s.Show("W-1").Cases[0].ID
	second := s.as("ops-2")
	second.settled(second.confirm(second.get(reviewOf(id)), "erase 1 case"))
	assert.Zero(t, s.Kept("W-1"))
	assert.Contains(t, ops.get("/console/letter?case="+id).text(), "we completed the erasure")
}

func TestAnAuditorCannotExportOrErase(t *testing.T) {
	s := newSite(t, withAddresses)
	s.Collect("W-1", s.Ago(100))
	auditor := s.as("audit")
	form := auditor.get("/").form("subject", "W-1", "checked", "on", "kind", "access_request", "identifier", "email", "value", "w1@example.com")
	for _, path := range []string{"/console/export", "/console/erase", "/console/erase/find", "/console/requests/new", "/console/requests/extend", "/console/requests/cancel"} {
		assert.Equal(t, http.StatusForbidden, auditor.post(path, form).status, path)
	}
	assert.Empty(t, s.Show("W-1").Requests)
}

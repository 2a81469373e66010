package console_test

import (
	"database/sql"
	"net/http"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/sqlscrub"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// withMailingList adds a database in which W-1 has a row, and W-2 is known only by an address.
func withMailingList(w *enginetest.World) {
	path := filepath.Join(w.T.TempDir(), "shop.db")
	db, err := sql.Open("sqlite", path)
	require.NoError(w.T, err)
	defer db.Close()
	_, err = db.Exec(`CREATE TABLE people (id TEXT PRIMARY KEY, email TEXT, phone TEXT);
		CREATE TABLE list (address TEXT); CREATE TABLE log (line TEXT);
		INSERT INTO people VALUES ('W-1', 'ada@example.com', NULL);
		INSERT INTO list VALUES ('bo@example.com'); INSERT INTO log VALUES ('sent to bo@example.com')`)
	require.NoError(w.T, err)
	w.AddProcessor("shop", &sqlscrub.Settings{DSN: processors.FixedSecret("sqlite:" + path), Subjects: "people", Steps: []sqlscrub.Step{
		{Name: "person", Table: "people", Where: "id = :subject", Set: map[string]any{"email": nil}},
		{Name: "list", Table: "list", Where: "address = :email", Delete: true},
	}})
	w.Options.Policy.Identifiers = map[string]lifecycle.IdentifierSource{
		"email": {Processor: "shop", Table: "people", SubjectColumn: "id", Column: "email"},
	}
}

func TestCoverageNamesTheColumnsThatAreMissed(t *testing.T) {
	audit := newSite(t, withMailingList).as("audit")
	assert.Contains(t, audit.get("/console/coverage").text(), "Not yet")
	text := audit.get("/console/coverage?check=values").text()
	assert.Contains(t, text, "people.phone")
	assert.NotContains(t, text, "people.email")
	assert.NotContains(t, text, "@")
}

func TestAnOperatorFindsASubjectAndSuppliesAnAddress(t *testing.T) {
	s := newSite(t, withMailingList)
	ops := s.as("ops-1")
	post := func(v *visitor, action string, fields ...string) page {
		return v.post("/console/identifiers/"+action, v.get("/console/identifiers").form(append(fields, "name", "email")...))
	}
	found := post(ops, "find", "value", "ADA@example.com")
	assert.Contains(t, found.text(), "That value belongs to W-1")
	assert.NotContains(t, found.html, "example.com")
	assert.Equal(t, http.StatusForbidden, post(s.as("audit"), "find", "value", "ada@example.com").status)

	s.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-2", At: s.Ago(31)})
	assert.Equal(t, 1, s.Sweep().Failed)
	assert.Equal(t, http.StatusBadRequest, post(ops, "give", "subject", "W-2", "value", "").status)
	assert.Contains(t, post(ops, "give", "subject", "W-2", "value", "bo@example.com").text(), "Email supplied by hand")
	assert.Equal(t, 1, s.Sweep().Completed)
	assert.Contains(t, ops.get("/console/identifiers?search=residue&subject=W-2").text(), "og.line in shop holds an identifier")
}

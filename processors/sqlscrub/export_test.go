package sqlscrub_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v4"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/processortest"
	"sweeperd/processors/sqlscrub"
)

const exportSteps = `
- {name: people, table: people, where: "id = :subject", set: {email: null}}
- {name: stamped, table: people, where: "id = :subject", stamp: [left_at]}
- {name: referrals, table: people, where: "referred_by = :subject", set: {referred_by: null}}
- {name: sent, table: messages, where: "sender = :subject", set: {body: null}}
- {name: received, table: messages, where: "recipient = :subject", set: {body: null}}
`

func (d database) export(subject string, rules []processors.ExpireRule, omit ...string) (*processortest.Archive, error) {
	settings := &sqlscrub.Settings{DSN: processors.FixedSecret(d.dsn), Omit: omit}
	require.NoError(d.t, yaml.Unmarshal([]byte(exportSteps), &settings.Steps))
	p, err := settings.Open()
	require.NoError(d.t, err)
	defer p.Close()
	archive := processortest.NewArchive()
	return archive, p.(processors.RuleExporter).ExportWithRules(d.t.Context(), processors.Target{Subject: subject}, rules, archive)
}

// shown writes one column of a table's rows as text.
func shown(rows []map[string]any, column string) string {
	var texts []string
	for _, row := range rows {
		switch value := row[column].(type) {
		case []byte, json.RawMessage:
			texts = append(texts, fmt.Sprintf("%s", value))
		default:
			texts = append(texts, fmt.Sprint(value))
		}
	}
	return strings.Join(texts, ",")
}

func exportsChosenRows(t *testing.T, s server) {
	d := s.database(t)
	d.exec(
		"CREATE TABLE people (id VARCHAR(9) PRIMARY KEY, email TEXT, referred_by VARCHAR(9), score INTEGER, born DATE, left_at "+d.pick("DATETIME", "timestamp", "DATETIME")+")",
		"CREATE TABLE messages (id INTEGER PRIMARY KEY, sender VARCHAR(9), recipient VARCHAR(9), body TEXT)",
		"CREATE TABLE invoices (id INTEGER PRIMARY KEY, person VARCHAR(9), total DECIMAL(8,2))",
		"CREATE TABLE invoice_lines (id INTEGER PRIMARY KEY, invoice INTEGER)",
		"INSERT INTO people VALUES ('w1', 'w1@example.com', NULL, 3, '1990-02-03', '2026-01-02 03:04:05'), ('w10', 'w10@example.com', 'w1', 4, NULL, NULL)",
		"INSERT INTO messages VALUES (1, 'w1', 'w1', 'both'), (2, 'w10', 'w1', NULL), (3, 'w10', 'w10', 'other'), (4, 'W1', 'w10', 'other')",
		"INSERT INTO invoices VALUES (1, 'w1', 42.55), (2, 'w10', 1)",
		"INSERT INTO invoice_lines VALUES (11, 1), (12, 1), (21, 2)")
	rules := []processors.ExpireRule{
		{Name: "invoices", Table: "invoices", SubjectColumn: "person", With: []processors.ChildRows{{Table: "invoice_lines", Column: "invoice"}}},
		{Name: "all_messages", Table: "messages", SubjectColumn: "none"},
	}

	archive, err := d.export("w1", rules, "people.SCORE")
	require.NoError(t, err)
	people := archive.Tables["people"]
	assert.Equal(t, "w1@example.com", shown(people, "email"), "the referred person's row is theirs")
	assert.Equal(t, "1990-02-03 2026-01-02 03:04:05", shown(people, "born")+" "+shown(people, "left_at"))
	assert.NotContains(t, people[0], "score")
	assert.Equal(t, "1,2", shown(archive.Tables["messages"], "id"), "each row once, also one that has nothing left to scrub")
	assert.Equal(t, "42.55", shown(archive.Tables["invoices"], "total"))
	assert.Equal(t, "11,12", shown(archive.Tables["invoice_lines"], "id"))
	assert.Len(t, archive.LeftOut, 2)
	assert.Contains(t, archive.LeftOut["people"], "other people")
	assert.Contains(t, archive.LeftOut, "people.score")

	archive, err = d.export("w1' OR '1'='1", rules, "people.score")
	require.NoError(t, err)
	assert.Equal(t, processortest.NewArchive(), archive)

	archive, err = d.export("w1", nil, "messages.*")
	require.NoError(t, err)
	assert.NotContains(t, archive.Tables, "messages")

	archive, err = d.export("w1", nil, "people.scroe")
	require.ErrorContains(t, err, "omit: there is no column people.scroe")
	assert.Empty(t, archive.Tables)
}

func TestAnExportTakesOneRowOfATableOfPeople(t *testing.T) {
	s := start(t, appdb.SQLite)
	for _, table := range []struct{ subjects, reference string }{{subjects: "people"}, {reference: "REFERENCES people"}} {
		for _, condition := range []string{"id = :subject OR referred_by = :subject", "referred_by = :subject"} {
			d := s.database(t,
				"CREATE TABLE people (id INTEGER PRIMARY KEY, email TEXT, referred_by INTEGER "+table.reference+")",
				"INSERT INTO people VALUES (1, 'one@example.com', NULL), (2, 'two@example.com', 1)")
			settings := &sqlscrub.Settings{DSN: processors.FixedSecret(d.dsn), Subjects: table.subjects}
			steps := `[{name: referrals, table: people, where: "` + condition + `", set: {referred_by: null}}]`
			require.NoError(t, yaml.Unmarshal([]byte(steps), &settings.Steps))
			p, err := settings.Open()
			require.NoError(t, err)
			archive := processortest.NewArchive()
			require.NoError(t, p.(processors.Exporter).Export(t.Context(), processors.Target{Subject: "1"}, archive))
			require.NoError(t, p.Close())
			assert.Equal(t, "one@example.com", shown(archive.Tables["people"], "email"), condition)
			assert.Contains(t, archive.LeftOut["people"], "other people", condition)
		}
	}
}

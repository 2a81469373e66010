package sqlscrub_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

func withValues(subject string, values ...string) processors.Target {
	return processors.Target{Subject: subject, Identifiers: map[string][]string{"contact": values}}
}

func matchesIdentifiers(t *testing.T, s server) {
	for _, condition := range []string{
		"address = :contact", "lower(address) = lower(:contact)", "address = CAST(:contact AS CHAR(80)) OR owner = :subject",
		"id IN (SELECT list.id FROM list WHERE address = :contact)",
	} {
		d := s.database(t,
			`CREATE TABLE list (id INTEGER PRIMARY KEY, owner INTEGER, address VARCHAR(80))`,
			`INSERT INTO list (id, address) VALUES (1, 'ADA@b.example'), (2, ' `+"\t\u00a0"+`ada@b.example `+"\r\n"+`'), (3, 'JÖRG@b.example'), (4, 'jorg@b.example'), (5, ''),
				(6, NULL), (7, 'a_a@b.example'), (8, 'axa@b.example'), (9, 'key-1'), (10, 'key-10'), (11, 'o''b@b.example')`)
		p := d.scrubber(`[{name: list, table: list, where: "` + condition + `", delete: true}]`)
		require.NoError(t, p.check(), condition)
		assert.Equal(t, []string{"contact"}, p.Processor.(processors.IdentifierUser).UsesIdentifiers())
		addresses := []processors.Target{
			withValues("1", "Ada@b.example", "jörg@b.example"), withValues("2", ""), {Subject: "3"}, withValues("4", "a_a@b.example", "%@b.example", "o'b@b.example"),
			withValues("5", "\tada@b.example\n"),
		}
		assert.Equal(t, []int{3, 0, 0, 2, 2}, counts(t, p.Look(t.Context(), addresses)), condition)
		assert.Equal(t, []int{3, 0, 0, 2, 2}, counts(t, p.Erase(t.Context(), addresses)), condition)
		assert.Equal(t, []int{1}, counts(t, p.Erase(t.Context(), []processors.Target{withValues("6", "key-1", "no@b.example")})), condition)
		assert.Equal(t, []string{"4", "5", "6", "8", "10"}, d.rows("SELECT id FROM list ORDER BY id"), condition)
	}
}

func refusesUnconfinedIdentifier(t *testing.T, s server) {
	d := s.database(t, `CREATE TABLE list (id INTEGER PRIMARY KEY, address TEXT)`, `INSERT INTO list VALUES (1, 'a@b.example')`)
	for _, condition := range []string{"address <> :contact", "address LIKE :contact", "address = CONCAT(:contact, :subject)"} {
		_, err := open(t, d.dsn, `[{name: list, table: list, where: "`+condition+`", delete: true}]`)
		assert.ErrorContains(t, err, "only be compared for equality", condition)
	}
	p := d.scrubber(`[{name: list, table: list, where: "NOT (address = :contact)", delete: true}]`)
	assert.ErrorContains(t, p.Erase(t.Context(), []processors.Target{withValues("1", "x@b.example")})[0].Err, "other people's rows")
	assert.Len(t, d.rows("SELECT id FROM list"), 1)
}

func readsIdentifiers(t *testing.T, s server) {
	d := s.database(t,
		`CREATE TABLE people (id INTEGER PRIMARY KEY, name VARCHAR(40), email VARCHAR(80))`,
		`INSERT INTO people VALUES (1, 'Ada', 'Ada@b.example'), (2, 'Bo', NULL), (3, 'Cy', 'gone-3@b.invalid'), (4, '[erased]', NULL), (5, 'Di', 'ada@B.example`+"\r"+`'), (7, 'Ed', 'Key')`)
	p := d.scrubber(`[{name: a, table: people, where: "id = :subject", set: {name: "[erased]", email: {template: "gone-{subject}@b.invalid"}}}]`)
	source := p.Processor.(processors.IdentifierSource)
	from := processors.IdentifierColumn{Table: "people", SubjectColumn: "id", Column: "email"}

	readings, err := source.ReadIdentifier(t.Context(), from, []string{"1", "2", "3", "4", "6", "01"})
	require.NoError(t, err)
	assert.Equal(t, []processors.IdentifierReading{
		{Values: []string{"Ada@b.example"}, Scrubbable: true}, {Scrubbable: true}, {Lost: true, Scrubbable: true}, {Lost: true, Scrubbable: true}, {Lost: true}, {Lost: true},
	}, readings)

	holders, err := source.FindByIdentifier(t.Context(), from, []string{"ADA@b.example", "", "Key", "key"})
	require.NoError(t, err)
	assert.Equal(t, [][]string{{"1", "5"}, nil, {"7"}, nil}, holders)

	sample, err := source.SampleIdentifier(t.Context(), from)
	require.NoError(t, err)
	assert.Equal(t, []string{"Ada@b.example", "Key", "ada@B.example\r"}, sample)

	from.Column = "mail"
	_, err = source.ReadIdentifier(t.Context(), from, []string{"1"})
	assert.ErrorContains(t, err, "mail")
}

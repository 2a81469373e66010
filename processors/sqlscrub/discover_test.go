package sqlscrub_test

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v4"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub"
)

// TestDiscoveryAndIdentifiers runs every case on each kind of database.
func TestDiscoveryAndIdentifiers(t *testing.T) {
	cases := map[string]func(*testing.T, server){
		"labelled schemas":       findsLabelledColumns,
		"constraints":            draftRespectsConstraints,
		"whose row":              draftLeavesOthersRows,
		"keys that are data":     draftPrintsNoKeysOfMaps,
		"coverage":               accountsForEachColumn,
		"search":                 searchesByValue,
		"identifier conditions":  matchesIdentifiers,
		"identifier readings":    readsIdentifiers,
		"unconfined identifiers": refusesUnconfinedIdentifier,
	}
	for _, dialect := range []appdb.Dialect{appdb.SQLite, appdb.Postgres, appdb.MySQL} {
		t.Run(string(dialect), func(t *testing.T) {
			t.Parallel()
			s := start(t, dialect)
			for name, test := range cases {
				t.Run(name, func(t *testing.T) { test(t, s) })
			}
		})
	}
}

func (d database) discover(subjects string) *sqlscrub.Discovery {
	d.t.Helper()
	found, err := sqlscrub.Discover(d.t.Context(), sqlscrub.DiscoverOptions{DSN: processors.FixedSecret(d.dsn), Subjects: subjects, Name: "app", Variable: "DB"})
	require.NoError(d.t, err)
	return found
}

// drafted opens the processor of the printed draft, which must pass its check and equal the JSON one.
func (d database) drafted(found *sqlscrub.Discovery) scrubber {
	d.t.Helper()
	var printed struct {
		Processors map[string]struct{ Steps []sqlscrub.Step }
	}
	require.NoError(d.t, yaml.Unmarshal([]byte(found.YAML), &printed), found.YAML)
	object, err := json.Marshal(found.Processor.Steps)
	require.NoError(d.t, err)
	var steps []sqlscrub.Step
	require.NoError(d.t, yaml.Unmarshal(object, &steps))
	require.Equal(d.t, steps, printed.Processors["app"].Steps)
	s := d.scrubber(string(object))
	require.NoError(d.t, s.check(), found.YAML)
	return s
}

// labelled is a schema in testdata, with what discovery is known to get wrong in it.
type labelled struct {
	name, subjects string
	missed, wrong  []string
	// gone matches the data of subject 1, and stays that of others.
	gone  string
	stays []string
}

func findsLabelledColumns(t *testing.T, s server) {
	for _, schema := range []labelled{
		{
			missed: []string{"auftraege.sendungsnr"},
			name:   "versand", subjects: "kunden", gone: `(?i)oltmanns|wiebke|deichweg|26506|norden|555012|1968-04|DE8937|janssen`,
			stays: []string{"Jürgen Brandlhuber", "Passt nicht in den Flur", "Petra Lohse", "Sessel Martha"},
		},
		{
			name: "saas", subjects: "app_users", gone: `(?i)noor@|haddad|900101|203\.0\.113\.7|42424242|monday`,
			stays: []string{"Thanks for the invitation", "5555555555554444", "Open the board", `"Starter"`, `"dark"`},
		},
		{
			missed: []string{"t_pacientes.c07", "t_pacientes.c09"}, wrong: []string{"t_medicos.c02"},
			name: "clinica", subjects: "t_pacientes", gone: `(?i)itziar|goikoetxea|1972|calle mayor|20001|donostia|pecho|ES91`,
			stays: []string{"Prieto Sanz", "vive solo", "Carmen Iturbe", "ES79 2100"},
		},
	} {
		t.Run(schema.name, func(t *testing.T) { schema.test(t, s) })
	}
}

func (l labelled) test(t *testing.T, s server) {
	text, err := os.ReadFile("testdata/schemas/" + l.name + ".sql")
	require.NoError(t, err)
	d := s.database(t, strings.Split(string(text), ";\n")...)
	tables, labels := readLabels(string(text))
	dump := func() (all string) {
		for _, table := range tables {
			all += strings.Join(d.rows("SELECT * FROM "+table), "\n") + "\n"
		}
		return all
	}
	before := dump()
	found := d.discover(l.subjects)
	require.Equal(t, before, dump(), "discovery changes nothing")
	assert.NotRegexp(t, l.gone, found.YAML+fmt.Sprint(found.Columns))

	personal := len(labels)
	var wrong, missed []string
	for _, c := range found.Columns {
		name := c.Table + "." + c.Column
		if linked, isPersonal := labels[name]; isPersonal {
			assert.Equal(t, linked, c.Linked, "whether %s is linked", name)
		} else {
			wrong = append(wrong, name)
		}
		delete(labels, name)
	}
	for name := range labels {
		missed = append(missed, name)
	}
	t.Logf("found %d of %d personal columns; %d of %d findings are wrong", personal-len(missed), personal, len(wrong), len(found.Columns))
	assert.ElementsMatch(t, l.missed, missed, "missed")
	assert.ElementsMatch(t, l.wrong, wrong, "wrong")

	scrub := d.drafted(found)
	require.Positive(t, counts(t, scrub.erase("1"))[0])
	after := dump()
	assert.NotRegexp(t, l.gone, after)
	assert.Equal(t, strings.Count(before, "\n"), strings.Count(after, "\n"), "no row is deleted")
	for _, value := range l.stays {
		assert.Contains(t, after, value)
	}
	counts(t, scrub.erase("2", "3"))
	assert.Equal(t, []int{0, 0, 0}, counts(t, scrub.look("1", "2", "3")))
}

// readLabels returns the tables of a schema, and for each personal column whether it is linked.
func readLabels(text string) (tables []string, labels map[string]bool) {
	labels = map[string]bool{}
	for line := range strings.Lines(text) {
		if match := regexp.MustCompile(`^CREATE TABLE (\w+)`).FindStringSubmatch(line); match != nil {
			tables = append(tables, match[1])
		}
		if match := regexp.MustCompile(`^  (\w+) .*-- personal( linked)?`).FindStringSubmatch(line); match != nil {
			labels[tables[len(tables)-1]+"."+match[1]] = match[2] != ""
		}
	}
	return tables, labels
}

func draftRespectsConstraints(t *testing.T, s server) {
	d := s.database(t)
	odd := d.pick(`"e-mail: #1"`, `"e-mail: #1"`, "`e-mail: #1`")
	d.exec(
		`CREATE TABLE people (id INTEGER PRIMARY KEY, email VARCHAR(20) NOT NULL UNIQUE, last_name VARCHAR(3) NOT NULL, zip INTEGER NOT NULL,
			birthday DATE NOT NULL, `+odd+` VARCHAR(40))`,
		`CREATE TABLE phones (id INTEGER PRIMARY KEY, person_id INTEGER NOT NULL, phone VARCHAR(40) NOT NULL UNIQUE)`,
		`CREATE TABLE aliases (email VARCHAR(40) PRIMARY KEY, person_id INTEGER NOT NULL)`,
		`INSERT INTO people VALUES (1, 'a@b.example', 'Ng', 80331, '1980-05-05', 'a@c.example'), (2, 'b@b.example', 'Wu', 10115, '1990-06-06', NULL)`,
		`INSERT INTO phones VALUES (1, 1, '+41 44 555 01 01'), (2, 1, '+41 44 555 01 02')`)
	found := d.discover("people")
	assert.Regexp(t, `phones.phone \(phone\): it is NOT NULL and unique`, found.YAML)
	assert.Regexp(t, `aliases.email \(email\): it is part of a key`, found.YAML)
	d.drafted(found).scrub([]string{"1", "2"}, 1, 1)
	assert.Equal(t, []string{"erased-1|-|0|NULL", "erased-2|-|0|NULL"}, d.rows("SELECT email, last_name, zip, "+odd+" FROM people ORDER BY id"))
}

func draftLeavesOthersRows(t *testing.T, s server) {
	d := s.database(t,
		`CREATE TABLE agents (id INTEGER PRIMARY KEY, full_name TEXT, last_user_id INTEGER)`,
		`CREATE TABLE users (id INTEGER PRIMARY KEY, email TEXT, agent_id INTEGER)`,
		`CREATE TABLE matches (id INTEGER PRIMARY KEY, first_user_id INTEGER, second_user_id INTEGER, note TEXT)`,
		`CREATE TABLE imports (id INTEGER PRIMARY KEY, user_id INTEGER, phone TEXT)`,
		`CREATE TABLE files (id INTEGER PRIMARY KEY, user_id INTEGER, user_type TEXT, phone TEXT)`,
		`CREATE TABLE patients (id INTEGER PRIMARY KEY, doctor_id INTEGER, first_name TEXT, FOREIGN KEY (doctor_id) REFERENCES users (id))`,
		`INSERT INTO users VALUES (1, 'a@b.example', 1), (2, 'b@b.example', 1)`,
		`INSERT INTO agents VALUES (1, 'Sam Reed', 1)`,
		`INSERT INTO matches VALUES (1, 1, 2, 'went well')`,
		`INSERT INTO imports VALUES (1, 9001, '+41 44 555 01 01'), (2, 9002, '+41 44 555 01 02')`,
		`INSERT INTO files VALUES (1, 1, 'Agent', '+41 44 555 01 03')`)
	found := d.discover("users")
	var unlinked []string
	for _, c := range found.Columns {
		if !c.Linked {
			unlinked = append(unlinked, c.Table+"."+c.Column)
		}
	}
	assert.Equal(t, []string{"agents.full_name", "files.phone", "imports.phone", "matches.note", "patients.first_name"}, unlinked)
	assert.Len(t, found.Processor.Steps, 1)
	assert.True(t, slices.ContainsFunc(found.Warnings, func(w string) bool { return strings.HasPrefix(w, "agents is another table of people") }))
}

func draftPrintsNoKeysOfMaps(t *testing.T, s server) {
	d := s.database(t,
		`CREATE TABLE users (id INTEGER PRIMARY KEY, shares JSON, friends JSON)`,
		`INSERT INTO users VALUES (1, '{"zed@b.example": true}', '{"quixote": {"phone": "+41 44 555 01 01"}}'), (2, '{}', '{}')`)
	found := d.discover("users")
	assert.NotRegexp(t, "zed|quixote", found.YAML+fmt.Sprint(found.Columns))
	d.drafted(found).scrub([]string{"1"}, 1)
	assert.Equal(t, []string{"NULL|NULL"}, d.rows("SELECT shares, friends FROM users WHERE id = 1"))
}

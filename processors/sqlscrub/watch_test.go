package sqlscrub_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

const (
	deleteUsers = "- {name: users, table: users, where: 'id = :subject', delete: true}\n"
	deleteTasks = "- {name: tasks, table: tasks, where: 'owner = :subject', delete: true}\n"
)

// tasksDatabase has a task of B that A created. action is what deleting its creator does to it.
func tasksDatabase(t *testing.T, s server, action string) database {
	return s.database(t, "CREATE TABLE users (id VARCHAR(9) PRIMARY KEY)", "INSERT INTO users VALUES ('A'), ('B'), ('C')",
		`CREATE TABLE tasks (n INTEGER PRIMARY KEY, owner VARCHAR(9), creator VARCHAR(9),
			FOREIGN KEY (owner) REFERENCES users (id) ON DELETE CASCADE, FOREIGN KEY (creator) REFERENCES users (id) ON DELETE `+action+")",
		"INSERT INTO tasks VALUES (1, 'A', 'A'), (2, 'B', 'A'), (3, 'C', 'C')")
}

func (s scrubber) eraseBeside(held []string, subjects ...string) []processors.Result {
	all := targets(subjects)
	for i := range all {
		all[i].Held = func() ([]string, error) { return held, nil }
	}
	return s.Erase(s.t.Context(), all)
}

func sparesHeldRowsFromCascades(t *testing.T, s server) {
	for _, action := range []string{"CASCADE", "SET NULL"} {
		// Without a step on tasks, only its foreign key shows whose a task is.
		for _, steps := range []string{deleteTasks + deleteUsers, deleteUsers} {
			d := tasksDatabase(t, s, action)
			p := d.scrubber(steps)
			results := p.eraseBeside([]string{"B"}, "A", "C")
			require.ErrorContains(t, results[0].Err, "rows in tasks of a subject on hold, by the cascade")
			require.NoError(t, results[1].Err)
			assert.Equal(t, []string{"1|A|A", "2|B|A"}, d.rows("SELECT * FROM tasks ORDER BY n"))
			require.NoError(t, p.eraseBeside([]string{"D"}, "A")[0].Err)
		}
	}
}

func sparesHeldRowsFromOtherRoutes(t *testing.T, s server) {
	d := s.database(t, createLogins, "INSERT INTO logins VALUES (1, 'A'), (2, 'C')",
		"CREATE TABLE messages (sender VARCHAR(9), recipient VARCHAR(9), body TEXT)", "INSERT INTO messages VALUES ('A', 'B', 'hello')")
	p := d.scrubber(deleteLogins + `- {name: m, table: messages, where: "sender = :subject OR recipient = :subject", set: {body: x}}`)
	require.ErrorContains(t, p.eraseBeside([]string{"B"}, "A")[0].Err, "on hold")
	d.afterDelete("logins", "UPDATE messages SET body = ''")
	require.ErrorContains(t, p.eraseBeside([]string{"B"}, "C")[0].Err, "on hold")
	unknown := processors.Target{Subject: "A", Held: func() ([]string, error) { return nil, errors.New("no ledger") }}
	require.ErrorContains(t, p.Erase(t.Context(), []processors.Target{unknown})[0].Err, "no ledger")
	assert.Equal(t, []string{"A|B|hello"}, d.rows("SELECT * FROM messages"))

	// A row that a step has chosen is the erased subject's, even though it refers to a held one.
	d = tasksDatabase(t, s, "CASCADE")
	require.NoError(t, d.scrubber(deleteTasks+deleteUsers).eraseBeside([]string{"A"}, "B")[0].Err)
}

func countsCascades(t *testing.T, s server) {
	d := tasksDatabase(t, s, "CASCADE")
	d.exec(`CREATE TABLE comments (n INTEGER PRIMARY KEY, task INTEGER, parent INTEGER,
			FOREIGN KEY (task) REFERENCES tasks (n) ON DELETE CASCADE, FOREIGN KEY (parent) REFERENCES comments (n) ON DELETE CASCADE)`,
		"INSERT INTO comments VALUES (1, 2, NULL), (2, NULL, 1), (3, NULL, 2), (4, 3, NULL)",
		"CREATE TABLE stars (task INTEGER, FOREIGN KEY (task) REFERENCES tasks (n) ON DELETE SET NULL)", "INSERT INTO stars VALUES (1), (1), (3)")
	p := d.scrubber(deleteTasks + deleteUsers)
	seen := p.Look(t.Context(), []processors.Target{{Subject: "A", Preview: true}})[0]
	require.NoError(t, seen.Err)
	assert.ElementsMatch(t, []processors.Cascade{
		{Key: "tasks(owner) -> users", Action: "ON DELETE CASCADE", Rows: 0},
		{Key: "tasks(creator) -> users", Action: "ON DELETE CASCADE", Rows: 1},
		{Key: "comments(task) -> tasks", Action: "ON DELETE CASCADE", Rows: 1},
		{Key: "comments(parent) -> comments", Action: "ON DELETE CASCADE", Rows: 2},
		{Key: "stars(task) -> tasks", Action: "ON DELETE SET NULL", Rows: 2},
	}, seen.Cascades)
	assert.Contains(t, p.advice(), "step users cascades: the foreign key comments(parent) -> comments is ON DELETE CASCADE")
	p.scrub([]string{"A"}, 2)
	assert.Equal(t, []string{"4"}, d.rows("SELECT n FROM comments"))
}

func sparesHeldRowsThatNoKeyNames(t *testing.T, s server) {
	d := s.database(t, "CREATE TABLE posts (n INTEGER PRIMARY KEY, author VARCHAR(40))",
		"CREATE TABLE replies (n INTEGER PRIMARY KEY, post INTEGER, author VARCHAR(40), FOREIGN KEY (post) REFERENCES posts (n) ON DELETE CASCADE)",
		"INSERT INTO posts VALUES (1, 'A'), (2, 'C'), (3, 'D'), (4, 'h')",
		"INSERT INTO replies VALUES (1, 1, 'H'), (2, 2, '"+someUUID+"'), (3, 3, 'E'), (4, 4, 'h')")
	p := d.scrubber("- {name: posts, table: posts, where: 'author = :subject', delete: true}")
	results := p.eraseBeside([]string{"H", strings.ToUpper(someUUID)}, "A", "C", "D", "h")
	require.ErrorContains(t, results[0].Err, "rows in replies of a subject on hold")
	require.ErrorContains(t, results[1].Err, "rows in replies of a subject on hold")
	require.NoError(t, results[2].Err)
	require.NoError(t, results[3].Err)
	assert.Equal(t, []string{"1", "2"}, d.rows("SELECT n FROM replies ORDER BY n"))
}

package sweeper_test

import (
	"context"
	"database/sql"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/importer"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// siftedWorld has a source over the table persons, and notes whose rows each reading parses.
type siftedWorld struct {
	*enginetest.World
	app    string
	parsed []string
}

func newSiftedWorld(t *testing.T) *siftedWorld {
	s := &siftedWorld{app: filepath.Join(t.TempDir(), "app.db")}
	execInFile(t, s.app, "CREATE TABLE persons (subject TEXT, granted_at TEXT, withdrawn_at TEXT, deleted_at TEXT, photos TEXT)")
	db, err := sql.Open("sqlite", s.app)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	read := func(ctx context.Context, check func(*lifecycle.Event) error, skip importer.Skip) (sweeper.SourceRows, error) {
		note := func(event *lifecycle.Event) error {
			if n := len(s.parsed); n == 0 || s.parsed[n-1] != event.Subject {
				s.parsed = append(s.parsed, event.Subject)
			}
			return check(event)
		}
		return importer.ReadQuery(ctx, db, "app", "SELECT * FROM persons", importer.Options{Policy: s.Policy(), Now: s.Now(), Check: note, Skip: skip})
	}
	s.World = enginetest.New(t, func(w *enginetest.World) {
		w.Options.Sources = []sweeper.Source{{Name: "app", StaleAfter: time.Hour, ReadChanged: read}}
	})
	return s
}

func (s *siftedWorld) change(format string, args ...any) {
	execInFile(s.T, s.app, fmt.Sprintf(format, args...))
}

func (s *siftedWorld) addRow(subject, photo string) {
	s.change("INSERT INTO persons VALUES ('%s', '%s', NULL, NULL, '%s/%s')", subject, s.Ago(100), subject, photo)
}

// read runs a job that erases nothing, and returns the subjects whose rows were parsed.
func (s *siftedWorld) read() []string {
	s.parsed = nil
	s.Sweep(sweeper.Jobs()[0])
	return s.parsed
}

func TestAReadingParsesOnlyTheSubjectsThatMayHaveChanged(t *testing.T) {
	s := newSiftedWorld(t)
	s.addRow("W-1", "a.jpg")
	s.addRow("W-2", "a.jpg")
	s.addRow("W-1", "b.jpg")
	both := []string{"W-1", "W-2"}
	assert.Equal(t, both, s.read())
	assert.Empty(t, s.read())
	s.Reopen()
	assert.Empty(t, s.read(), "another process knows it too")

	for _, step := range []struct {
		name   string
		change func()
		want   []string
	}{
		{"a new row", func() { s.addRow("W-2", "b.jpg") }, []string{"W-2"}},
		{"one row of two is gone", func() { s.change("DELETE FROM persons WHERE photos = 'W-1/b.jpg'") }, []string{"W-1"}},
		{"a changed row", func() { s.change("UPDATE persons SET deleted_at = '%s' WHERE subject = 'W-1'", s.Ago(1)) }, []string{"W-1"}},
		{"an event", func() { s.Withdraw("W-2", s.Ago(2)) }, []string{"W-2"}},
		{"a new column", func() { s.change("ALTER TABLE persons ADD COLUMN created_at TEXT") }, both},
		{"another configuration", func() {
			s.Options.Sources[0].Configuration = "other"
			s.Reopen()
		}, both},
		{"another zone", func() {
			s.Options.Policy.Zone = time.FixedZone("east", 3600)
			s.Reopen()
		}, both},
	} {
		step.change()
		assert.Equal(t, step.want, s.read(), step.name)
		assert.Empty(t, s.read(), "after %s", step.name)
	}
}

func TestRowsThatCannotBeUsedAreNeverSkipped(t *testing.T) {
	s := newSiftedWorld(t)
	for _, subject := range []string{"malformed", "refused", "sound"} {
		s.addRow(subject, "a.jpg")
	}
	s.change("INSERT INTO persons VALUES ('malformed', 'yesterday', NULL, NULL, NULL)")
	s.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "refused", At: s.Ago(101)})
	s.read()
	assert.Equal(t, []string{"malformed", "refused"}, s.read())

	s.Send(lifecycle.Event{Type: lifecycle.SoftDeleteReversed, Subject: "refused"})
	assert.NotContains(t, s.Kinds("refused"), "consent_granted")
	s.read()
	assert.Contains(t, s.Kinds("refused"), "consent_granted")
}

func TestASkippedSubjectHasNotVanished(t *testing.T) {
	s := newSiftedWorld(t)
	s.addRow("W-1", "a.jpg")
	s.addRow("W-2", "a.jpg")
	s.change("UPDATE persons SET deleted_at = '%s'", s.Ago(1))
	s.read()
	s.change("DELETE FROM persons WHERE subject = 'W-2'")
	assert.Empty(t, s.read())
	doubts, _, err := s.Doubts(t.Context(), sweeper.Page{})
	require.NoError(t, err)
	require.Len(t, doubts, 1)
	assert.Equal(t, "W-2", doubts[0].Subject)
}

func TestSubjectsAreSkippedAcrossBatches(t *testing.T) {
	s := newSiftedWorld(t)
	s.change(`WITH RECURSIVE n(i) AS (SELECT 1000 UNION ALL SELECT i + 1 FROM n WHERE i < 5001)
		INSERT INTO persons (subject) SELECT 'W-' || i FROM n`)
	require.Len(t, s.read(), 4002)
	s.change("UPDATE persons SET deleted_at = '%s' WHERE subject IN ('W-4999', 'W-5000')", s.Ago(1))
	assert.Equal(t, []string{"W-4999", "W-5000"}, s.read())
}

package sweeper_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/files"
	"sweeperd/processors/sqlscrub"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// growingShop is a world with an application's database, whose scrub forgets the table of letters at first.
type growingShop struct {
	*enginetest.World
	db   *sql.DB
	path string
}

var (
	blankMail     = sqlscrub.Step{Name: "users", Table: "users", Where: "id = :subject", Set: map[string]any{"mail": nil}}
	deleteLetters = sqlscrub.Step{Name: "letters", Table: "letters", Where: "owner = :subject", Delete: true}
)

func newGrowingShop(t *testing.T) *growingShop {
	s := &growingShop{path: filepath.Join(t.TempDir(), "shop.db")}
	var err error
	s.db, err = sql.Open("sqlite", s.path)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, s.db.Close()) })
	_, err = s.db.Exec(`CREATE TABLE users (id TEXT PRIMARY KEY, mail TEXT); CREATE TABLE letters (n INTEGER PRIMARY KEY, owner TEXT);
		INSERT INTO users VALUES ('A', 'a@example.org'), ('B', 'b@example.org'), ('C', 'c@example.org'); INSERT INTO letters VALUES (1, 'A'), (2, 'C')`)
	require.NoError(t, err)
	enginetest.New(t, func(w *enginetest.World) {
		s.World = w
		s.scrub(blankMail)
	})
	return s
}

func (s *growingShop) scrub(steps ...sqlscrub.Step) {
	s.AddProcessor("shop", &sqlscrub.Settings{DSN: processors.FixedSecret("sqlite:" + s.path), Steps: steps})
}

func (s *growingShop) letters() (owners string) {
	require.NoError(s.T, s.db.QueryRow("SELECT coalesce(group_concat(owner, ''), '') FROM letters").Scan(&owners))
	return owners
}

func openCasesOf(w *enginetest.World) []sweeper.Case {
	w.T.Helper()
	cases, _, err := w.Cases(w.T.Context(), sweeper.CaseFilter{Open: true}, sweeper.Page{Limit: 100})
	require.NoError(w.T, err)
	return cases
}

func softDeleteAndWait(w *enginetest.World, subjects ...string) {
	for _, subject := range subjects {
		w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: subject, At: w.Ago(31)})
	}
}

func TestAForgottenTableReachesEarlierErasuresAfterApproval(t *testing.T) {
	for name, days := range map[string]int{"within the backup window": 1, "a year later": 365} {
		t.Run(name, func(t *testing.T) {
			s := newGrowingShop(t)
			softDeleteAndWait(s.World, "A", "B")
			require.Equal(t, 2, s.Sweep().Completed)
			s.SetTime(s.Ago(-days).Std())
			s.Sweep(sweeper.Recheck)

			s.scrub(blankMail, deleteLetters)
			s.Reopen()
			assert.Equal(t, 1, s.Sweep(sweeper.Recheck, sweeper.Cleanup).Reappeared)
			assert.Zero(t, s.Sweep(sweeper.Recheck, sweeper.Cleanup).Reappeared)

			require.Equal(t, "AC", s.letters())
			opened := openCasesOf(s.World)[0]
			assert.Equal(t, []any{"A", "reappeared", 1}, []any{opened.Subject, opened.Trigger, opened.ApprovalsNeeded})
			assert.Equal(t, lifecycle.Days(30).Deadline(s.Now(), s.Policy().Zone), opened.DeadlineAt)
			approveAsOne(s.World, "ops-1", opened.ID)
			assert.Equal(t, 1, s.Sweep().Completed)
			assert.Equal(t, "C", s.letters())

			_, err := s.db.Exec("INSERT INTO letters VALUES (3, 'A')")
			require.NoError(t, err)
			s.Sweep(sweeper.Recheck, sweeper.Cleanup)
			assert.Equal(t, "C", s.letters(), "a restore needs no approval once the wider reach has been approved")
			assert.Empty(t, verifyAll(s.World).Broken)
		})
	}
}

func TestACatchUpNeedsTheOriginalsApprovalsAndOutlastsAnOutage(t *testing.T) {
	s := newGrowingShop(t)
	_, err := s.db.Exec("ALTER TABLE letters RENAME TO away")
	require.NoError(t, err)
	id := s.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: "A", Trigger: "rtbf"})[0].Case
	approveAsOne(s.World, "ops-1", id)
	approveAsOne(s.World, "ops-2", id)
	require.Equal(t, 1, s.Sweep().Completed)
	s.Advance(40 * enginetest.Day)
	s.Sweep(sweeper.Recheck)

	s.scrub(blankMail, deleteLetters)
	s.Reopen()
	assert.NotEmpty(t, s.Sweep(sweeper.Recheck).Errors)
	_, err = s.db.Exec("ALTER TABLE away RENAME TO letters")
	require.NoError(t, err)

	assert.Equal(t, 1, s.Sweep(sweeper.Recheck).Reappeared)
	assert.Equal(t, 2, openCasesOf(s.World)[0].ApprovalsNeeded)
}

func TestAReachThatHasNotGrownNeedsNoApproval(t *testing.T) {
	s := newGrowingShop(t)
	s.scrub(blankMail, deleteLetters)
	s.Reopen()
	softDeleteAndWait(s.World, "A")
	s.Sweep()
	renamed := deleteLetters
	renamed.Name = "post"
	renamed.Where = "owner  =  :subject"
	s.scrub(renamed)
	renameProcessor(s.World, "shop", "store")
	s.Reopen()
	_, err := s.db.Exec("INSERT INTO letters VALUES (3, 'A')")
	require.NoError(t, err)

	assert.Equal(t, 1, s.Sweep(sweeper.Recheck, sweeper.Cleanup).Completed)
	assert.Equal(t, "C", s.letters())
}

func TestANewProcessorReachesEarlierErasures(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Due("W-2")
	w.Sweep()
	w.Advance(enginetest.Day)
	w.Collect("W-2", w.Now())
	root := t.TempDir()
	for _, subject := range []string{"W-1", "W-2"} {
		require.NoError(t, os.Mkdir(filepath.Join(root, subject), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(root, subject, "small.jpg"), []byte("x"), 0o600))
	}
	w.AddProcessor("thumbnails", &files.Settings{Root: processors.Path(root), SubjectDir: "{subject}"})
	w.Reopen()
	_, err := w.Pin(t.Context(), nil)
	require.NoError(t, err)
	assert.Zero(t, w.Sweep(sweeper.Recheck).Reappeared, "the withdrawn purpose does not use it")

	purpose := w.Options.Policy.Purposes[enginetest.Purpose]
	purpose.Processors = []string{"photos", "voices", "thumbnails"}
	w.Options.Policy.Purposes[enginetest.Purpose] = purpose
	w.Reopen()
	w.Sweep(sweeper.Recheck, sweeper.Cleanup)

	opened := openCasesOf(w)
	require.Len(t, opened, 1, "W-2 has consented again")
	assert.Equal(t, []string{"W-1", "needs_approval"}, []string{opened[0].Subject, *opened[0].Reason})
}

func moveSubjectDir(w *enginetest.World, subjectDir string) {
	w.AddProcessor("photos", &files.Settings{Root: processors.Path(w.Photos), SubjectDir: subjectDir})
	w.Reopen()
}

func earlierPlacesOf(w *enginetest.World) []sweeper.EarlierPlace {
	w.T.Helper()
	places, err := w.EarlierPlaces(w.T.Context())
	require.NoError(w.T, err)
	return places
}

func TestATaskStaysOpenWhileAnEarlierPlaceHasData(t *testing.T) {
	for name, dirs := range map[string][]string{"replaced": {"users/{subject}"}, "twice": {"a/{subject}", "users/{subject}"}, "removed": {""}} {
		t.Run(name, func(t *testing.T) {
			w := enginetest.New(t)
			w.Due("listed")
			w.Due("W-1")
			w.PutPhoto("W-1/unlisted.jpg")
			for _, dir := range dirs {
				moveSubjectDir(w, dir)
				w.Send(biometricGrant("anyone"+dir[:min(1, len(dir))], w.Now()))
			}

			report := w.Sweep(sweeper.Cleanup, sweeper.Recheck)
			assert.Equal(t, 1, report.Completed)
			require.Len(t, report.Errors, 1)
			assert.Contains(t, report.Errors[0].Detail, "an earlier subject_dir")
			assert.True(t, w.HasPhoto("W-1/unlisted.jpg"), "nothing is erased in a place that is no longer configured")
			assert.Equal(t, []sweeper.EarlierPlace{{Processor: "photos", Place: "{subject}/", Searched: true}}, earlierPlacesOf(w))

			require.NoError(t, os.RemoveAll(filepath.Join(w.Photos, "W-1")))
			assert.Equal(t, 1, w.Sweep(sweeper.Cleanup, sweeper.Recheck).Completed)
			assert.Empty(t, earlierPlacesOf(w))
		})
	}
}

func TestOneLayoutInsideAnotherIsToldApart(t *testing.T) {
	w := enginetest.New(t)
	w.PutPhoto("users/W-1/face.jpg")
	w.PutPhoto("W-2/old.jpg")
	moveSubjectDir(w, "users/{subject}")
	softDeleteAndWait(w, "users")
	assert.Equal(t, 1, w.Sweep().Completed, "the new layout is not the data of a subject named users")
	assert.True(t, w.HasPhoto("users/W-1/face.jpg"))

	moveSubjectDir(w, "{subject}")
	softDeleteAndWait(w, "W-1")
	assert.Equal(t, 1, w.Sweep(sweeper.Finalize).Failed)
}

func TestAForgottenPlaceIsNamedInLaterCompletions(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.PutPhoto("W-1/unlisted.jpg")
	moveSubjectDir(w, "users/{subject}")
	require.Equal(t, 1, w.Sweep().Failed)

	require.ErrorContains(t, w.ForgetPlace(t.Context(), enginetest.Ops(), "ops-1", "typo", "photos", "other/{subject}/"), "no earlier place")
	require.NoError(t, w.ForgetPlace(t.Context(), enginetest.Ops(), "ops-1", "only logos are left", "photos", "{subject}"))
	w.Reopen()

	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Equal(t, []string{"photos: {subject}/"}, completionRowsOf(w, "W-1")[0].Meta.PlacesNotSearched)
}

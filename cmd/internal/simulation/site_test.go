package simulation

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"sweeperd/cmd/internal/app"
	"sweeperd/config"
	"sweeperd/sweeper"
)

const (
	day    = 24 * time.Hour
	wait   = 2 * day
	retain = 9 * day
)

// The ways in which an application can report deletions.
const (
	byEvents      = "events"
	byAllRows     = "a source that lists everyone"
	byDeletedRows = "a source that lists the deleted"
)

// site is an installation of sweeperd beside the application's files and database.
type site struct {
	t   *rapid.T
	ctx context.Context
	dir string
	db  *sql.DB
	now time.Time

	reporting string
	renamed   bool // the purpose has a new name
	widened   bool // the scrub has a step for the table letters

	config *config.Config
	engine *sweeper.Engine
}

func newSite(t *rapid.T, reporting string) *site {
	dir, err := os.MkdirTemp("", "simulation-")
	require.NoError(t, err)
	s := &site{t: t, ctx: context.Background(), dir: dir, reporting: reporting, now: time.Date(2025, time.March, 3, 9, 0, 0, 0, time.UTC)}
	t.Cleanup(func() {
		s.stop()
		require.NoError(t, s.db.Close())
		require.NoError(t, os.RemoveAll(dir))
	})
	require.NoError(t, os.Mkdir(filepath.Join(dir, "photos"), 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "dsn"), []byte("sqlite:"+filepath.Join(dir, "app.db")), 0o600))
	s.db, err = sql.Open("sqlite", filepath.Join(dir, "app.db")+"?_pragma=synchronous(0)")
	require.NoError(t, err)
	s.exec(`CREATE TABLE users (id TEXT PRIMARY KEY, joined TEXT, deleted_at TEXT);
		CREATE TABLE notes (name TEXT PRIMARY KEY, owner TEXT);
		CREATE TABLE letters (name TEXT PRIMARY KEY, owner TEXT)`)
	s.start()
	return s
}

func (s *site) exec(statement string, args ...any) {
	_, err := s.db.Exec(statement, args...)
	require.NoError(s.t, err)
}

func (s *site) purpose() string {
	if s.renamed {
		return "profile"
	}
	return "account"
}

func (s *site) configuration() string {
	var text strings.Builder
	text.WriteString(`backup_window: 5d
triggers:
  consent_withdrawal: {wait: 2d, deadline: 4d}
  soft_delete: {wait: 2d, deadline: 4d}
  retention_expiry: {approvals: 0}
processors:
  photos: {type: files, root: photos, subject_dir: "{subject}", overwrite: false}
  shop:
    type: sqlscrub
    dsn: {file: dsn}
    steps:
      - {name: notes, table: notes, where: "owner = :subject", delete: true}
`)
	if s.widened {
		text.WriteString(`      - {name: letters, table: letters, where: "owner = :subject", delete: true}` + "\n")
	}
	former := ""
	if s.renamed {
		former = ", renamed_from: [account]"
	}
	fmt.Fprintf(&text, "purposes:\n  %s: {retain: 9d, processors: [photos, shop]%s}\n", s.purpose(), former)
	const source = "sources:\n  app: {dsn: {file: dsn}, query: %q}\n"
	switch s.reporting {
	case byAllRows:
		fmt.Fprintf(&text, source, "SELECT id AS subject, joined AS created_at, deleted_at FROM users")
	case byDeletedRows:
		fmt.Fprintf(&text, source, "SELECT id AS subject, deleted_at FROM users WHERE deleted_at IS NOT NULL")
	}
	return text.String()
}

// start loads the present configuration, as a restart does.
func (s *site) start() {
	s.stop()
	path := filepath.Join(s.dir, "sweeperd.yaml")
	require.NoError(s.t, os.WriteFile(path, []byte(s.configuration()), 0o600))
	var err error
	s.config, err = app.LoadConfig(path)
	require.NoError(s.t, err)
	options, err := app.EngineOptions(s.config, nil)
	require.NoError(s.t, err)
	options.Now = func() time.Time { return s.now }
	s.engine, _, err = sweeper.Init(s.ctx, options)
	require.NoError(s.t, err)
	_, err = s.engine.Pin(s.ctx, nil)
	require.NoError(s.t, err)
}

func (s *site) stop() {
	if s.engine != nil {
		require.NoError(s.t, s.engine.Close())
		require.NoError(s.t, s.config.Close())
		s.engine = nil
	}
}

// datum is a file or a row of the application.
type datum struct {
	place string // photos, notes or letters
	name  string
	id    string // the subject id under which a row is stored
}

func (s *site) put(d datum) {
	if d.place != "photos" {
		s.exec("INSERT OR REPLACE INTO "+d.place+" VALUES (?, ?)", d.name, d.id)
		return
	}
	path := filepath.Join(s.dir, "photos", d.name)
	require.NoError(s.t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(s.t, os.WriteFile(path, []byte("a photo"), 0o600))
}

func (s *site) has(d datum) bool {
	if d.place == "photos" {
		_, err := os.Lstat(filepath.Join(s.dir, "photos", d.name))
		return err == nil
	}
	var n int
	require.NoError(s.t, s.db.QueryRow("SELECT count(*) FROM "+d.place+" WHERE name = ?", d.name).Scan(&n))
	return n > 0
}

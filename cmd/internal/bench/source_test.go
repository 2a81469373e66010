package bench

import (
	"database/sql"
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/require"
)

const personsQuery = "SELECT id AS subject, granted_at, withdrawn_at, deleted_at, photo AS photos FROM persons"

// readingAgain reads a source for the first time, and again after one row in 2,000 has changed.
func readingAgain(b *testing.B) {
	persons := sized(200_000)
	changed := max(1, persons/2000)
	var s *site
	var app *sqlx.DB
	compareWork(b, persons, "rows",
		side{"the first read", func() result {
			s = newSite(b, photosConfig+fmt.Sprintf("sources:\n  app: {dsn: {file: dsn}, query: %q}\n", personsQuery))
			s.write("dsn", []byte("sqlite:"+s.path("app.db")))
			app = sqlx.MustOpen("sqlite", s.path("app.db"))
			app.MustExec("CREATE TABLE persons (id TEXT, granted_at TEXT, withdrawn_at TEXT, deleted_at TEXT, photo TEXT)")
			app.MustExec(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?)
				INSERT INTO persons SELECT 'W-' || i, ?, NULL, NULL, 'W-' || i || '/0.jpg' FROM n`, persons, daysAgo(400)+"T08:00:00Z")
			s.sweeperd("init")
			return s.sweeperd("run", "retention")
		}},
		side{"a later read", func() result {
			app.MustExec("UPDATE persons SET withdrawn_at = ? WHERE rowid <= ?", daysAgo(1), changed)
			r := s.sweeperd("run", "retention")
			s.requireListed(s.sweeperd("cases", "--json"), changed)
			return r
		}},
		side{"a bare read of the query", func() result {
			defer s.remove()
			defer app.Close()
			return bareRead(b, app, persons)
		}})
}

func bareRead(b *testing.B, app *sqlx.DB, persons int) result {
	started := time.Now()
	before := ownWork(b)
	rows, err := app.Query(personsQuery)
	require.NoError(b, err)
	defer rows.Close()
	var cells [5]sql.NullString
	read := 0
	for rows.Next() && rows.Scan(&cells[0], &cells[1], &cells[2], &cells[3], &cells[4]) == nil {
		read++
	}
	require.NoError(b, rows.Err())
	require.Equal(b, persons, read)
	return result{took: time.Since(started), work: ownWork(b) - before}
}

// ownWork is the processor time that this process has used.
func ownWork(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

func openPostgresLedger(t *testing.T, url string, lease time.Duration) *Store {
	s, err := Open(t.Context(), url, Options{Create: true, Lease: lease})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, s.Close()) })
	return s
}

// ownedDatabase is a new database as the manual sets it up: its role owns it, and is no superuser.
func ownedDatabase(t *testing.T, server *testserver.PostgresServer) string {
	url := server.NewDatabase(t)
	admin := sqlx.MustOpen("pgx", url)
	defer admin.Close()
	var name string
	require.NoError(t, admin.Get(&name, "SELECT current_database()"))
	admin.MustExec(fmt.Sprintf("CREATE ROLE %[1]s LOGIN; ALTER DATABASE %[1]s OWNER TO %[1]s", name))
	return strings.Replace(url, "postgres@", name+"@", 1)
}

func TestPostgresFreesTheLocksOfAFrozenWriter(t *testing.T) {
	t.Parallel()
	server := testserver.Postgres(t)
	for name, lastAct := range map[string]func(*Tx) error{
		"between statements": func(*Tx) error { return nil },
		"halfway through sending": func(tx *Tx) error {
			return tx.session.conn.Raw(func(conn any) error {
				frontend := conn.(*stdlib.Conn).Conn().PgConn().Frontend()
				frontend.SendParse(&pgproto3.Parse{Query: "SELECT 1"})
				return frontend.Flush()
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			url := ownedDatabase(t, server)
			frozen := openPostgresLedger(t, url, 2*time.Second)
			other := openPostgresLedger(t, url, 2*time.Second)
			frozen.dialect.(*postgresDialect).stopWatching()
			require.NoError(t, frozen.Purge(t.Context())) // so that a session connects outside a transaction
			for range cap(frozen.writers) - 1 {
				frozen.writers <- <-frozen.writers
			}
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			var otherErr error
			err := frozen.Write(t.Context(), func(tx *Tx) error {
				require.NoError(t, errors.Join(changeWithRow(tx, "W-1", func(*lifecycle.Subject) {}), tx.flush(), lastAct(tx)))
				tx.saved = nil
				otherErr = other.Write(ctx, func(tx *Tx) error { return changeWithRow(tx, "W-2", func(*lifecycle.Subject) {}) })
				return nil
			})
			require.NoError(t, otherErr)
			require.Error(t, err, "the frozen writer must learn that it did not commit")
			var subjects []string
			require.NoError(t, other.db.Select(&subjects, "SELECT subject FROM audit_rows"))
			assert.Equal(t, []string{"W-2"}, subjects)
		})
	}
}

func TestPostgresRenewsALeaseWhileAllWritersWait(t *testing.T) {
	t.Parallel()
	s := openPostgresLedger(t, testserver.Postgres(t).NewDatabase(t), time.Minute)
	require.NoError(t, s.Write(t.Context(), func(tx *Tx) error { return tx.StartRun(Run{ID: "a"}, -time.Second) }))
	for range cap(s.writers) {
		session := <-s.writers
		defer func() { s.writers <- session }()
	}
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	require.NoError(t, s.RenewRun(ctx, "a", time.Hour))
	require.NoError(t, s.Read(ctx, func(tx *Tx) error {
		runs, err := tx.LeasedRuns()
		assert.Len(t, runs, 1)
		return err
	}))
}

// manySubjects adds the subjects $1 to $2. At the time 1000, the first 20 have work due; of the
// others, half wait and half are done.
const manySubjects = `WITH n AS (SELECT i, 'W-' || i AS id, i <= 20 AS due, i > 20 AND i % 2 = 0 AS done FROM generate_series($1::int, $2::int) i),
	s AS (INSERT INTO subjects SELECT id, 1, '', '', 0, '', 0, 1, '', FALSE, 1 FROM n),
	f AS (INSERT INTO facts (subject, no, type, purpose, at, retention_until, case_no, inferred, watch_until, watch_from)
		SELECT id, 1, 'consent_granted', 'biometric', 1, 0, 0, FALSE, CASE WHEN due THEN i ELSE 5000 + i END, CASE WHEN due THEN i ELSE 5000 + i END FROM n),
	p AS (INSERT INTO personal SELECT i, 'ref' FROM n),
	i AS (INSERT INTO items SELECT id, 1, 'biometric', 'photos', md5(id), 1, 'live', 0, i, FALSE FROM n),
	c AS (INSERT INTO cases SELECT id, 1, 'c' || i, 'consent_withdrawal', '', CASE WHEN due THEN 'in_progress' WHEN done THEN 'complete' ELSE 'pending' END,
		'biometric', FALSE, 0, '', 1, CASE WHEN due THEN i ELSE 5000 + i END, CASE WHEN due THEN i ELSE 9000 + i END, 0, 0, CASE WHEN done THEN i ELSE 0 END, '', 0, FALSE, '', 0 FROM n),
	t AS (INSERT INTO tasks SELECT id, 1, 1, 'photos', 1, '', 0, '', '', 0, 0, '', '', 0, '', '', 0 FROM n),
	e AS (INSERT INTO events_seen SELECT id, i FROM n)
	INSERT INTO audit_rows SELECT i, id, '{}', '', 0 FROM n`

// dailyQueries are those of a run, an import, a scrape and the scheduler's tick.
func dailyQueries() map[string]func(*Tx) error {
	const now = 1000
	var ids, digests []string
	var texts []int64
	var events []Sighted
	for i := 1; i <= 20; i++ {
		id := fmt.Sprint("W-", i)
		ids = append(ids, id)
		digests = append(digests, fmt.Sprintf("%032x", i))
		texts = append(texts, int64(i))
		events = append(events, Sighted{id, int64(i)})
	}
	both := Triggers{SoftDelete: true, Others: true}
	group := Group{Trigger: "consent_withdrawal"}
	only := func(_ any, err error) error { return err }
	return map[string]func(*Tx) error{
		"Due":             func(tx *Tx) error { return only(tx.Due(now, both)) },
		"Due of one job":  func(tx *Tx) error { return only(tx.Due(now, Triggers{Others: true})) },
		"CountUnapproved": func(tx *Tx) error { return only(tx.CountUnapproved(now, both)) },
		"Unfinished":      func(tx *Tx) error { return only(tx.Unfinished(now, Triggers{SoftDelete: true}, 1)) },
		"Urgent":          func(tx *Tx) error { return only(tx.Urgent(group.Trigger, 0, now, true)) },
		"Failed":          func(tx *Tx) error { return only(tx.Failed(now, both, 1)) },
		"Unsure":          func(tx *Tx) error { return only(tx.Unsure()) },
		"Flagged":         func(tx *Tx) error { return only(tx.Flagged()) },
		"Expired":         func(tx *Tx) error { return only(tx.Expired(now)) },
		"Idle":            func(tx *Tx) error { return tx.Idle("biometric", now, func(string, lifecycle.Time) {}) },
		"Rechecking":      func(tx *Tx) error { return only(tx.Rechecking()) },
		"Broken":          func(tx *Tx) error { return only(tx.Broken()) },
		"Groups":          func(tx *Tx) error { return only(tx.Groups()) },
		"CountDeadlines":  func(tx *Tx) error { return only(tx.CountDeadlines(group, 0, now)) },
		"Load":            func(tx *Tx) error { return only(tx.Load(ids)) },
		"LoadFree":        func(tx *Tx) error { return only(tx.LoadFree(ids)) },
		"Texts":           func(tx *Tx) error { return only(tx.Texts(texts)) },
		"Holders":         func(tx *Tx) error { return only(tx.Holders(digests)) },
		"Seen":            func(tx *Tx) error { return only(tx.Seen(events)) },
		"Chains":          func(tx *Tx) error { return tx.Chains(ids, func(string, audit.Link) error { return nil }) },
		"CaseSubjects":    func(tx *Tx) error { return only(tx.CaseSubjects([]string{"c1", "c2"})) },
		"SampleRefs":      func(tx *Tx) error { return only(tx.SampleRefs("photos", 20)) },
		"Heads":           func(tx *Tx) error { return only(tx.Heads(false, "", 50)) },
		"open cases":      func(tx *Tx) error { return only(tx.Cases(CaseFilter{Status: lifecycle.StatusPending}, Position{}, 50)) },
		"closed cases": func(tx *Tx) error {
			return only(tx.Cases(CaseFilter{Status: lifecycle.StatusComplete}, Position{}, 50))
		},
		"one's cases": func(tx *Tx) error {
			return only(tx.Cases(CaseFilter{Status: lifecycle.StatusPending, Subject: "W-1"}, Position{}, 50))
		},
		"Save": func(tx *Tx) error {
			return errors.Join(changeWithRow(tx, "W-1", func(s *lifecycle.Subject) {
				s.Items[0].Ref.Cleared = true
				s.Cases[0].RetryAt = 1
				s.Tasks[0].Attempts = 1
				s.Facts[0].WatchFrom = 0
			}), tx.flush())
		},
	}
}

// checkQueryCosts counts the rows and pages that the server reads for each query.
func checkQueryCosts(t *testing.T, s *Store, when string, except ...string) {
	const reads = `SELECT CAST(sum(pg_stat_get_xact_tuples_returned(oid)) AS BIGINT) AS rows, CAST(sum(pg_stat_get_xact_blocks_fetched(oid)) AS BIGINT) AS pages
		FROM pg_class WHERE relnamespace = 'public'::regnamespace`
	undo := errors.New("undo")
	for name, query := range dailyQueries() {
		if slices.Contains(except, name) {
			continue
		}
		var before, after struct{ Rows, Pages int }
		require.ErrorIs(t, s.Write(t.Context(), func(tx *Tx) error {
			require.NoError(t, errors.Join(tx.get(&before, reads), query(tx), tx.get(&after, reads)), name)
			return undo
		}), undo)
		rows := after.Rows - before.Rows
		pages := after.Pages - before.Pages
		assert.True(t, rows < 1000 && pages > 0 && pages < 600, "%s read %d rows and %d pages %s", name, rows, pages, when)
	}
}

func TestPostgresQueriesCostWhatIsDueAndNotWhatIsStored(t *testing.T) {
	t.Parallel()
	server := testserver.Postgres(t)
	for name, analysed := range map[string]bool{"never analysed": false, "analysed while small": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url := server.NewDatabase(t)
			var stores []*Store
			modes := []string{"auto", "force_generic_plan", "force_custom_plan"}
			for _, mode := range modes {
				s := openPostgresLedger(t, url+"&plan_cache_mode="+mode, time.Hour)
				s.writers = newPool(1)
				stores = append(stores, s)
			}
			db := stores[0].db
			db.MustExec(`DO $$ DECLARE name text; BEGIN FOR name IN SELECT tablename FROM pg_tables WHERE schemaname = 'public' LOOP
				EXECUTE format('ALTER TABLE %I SET (autovacuum_enabled = off)', name); END LOOP; END $$`)
			db.MustExec(manySubjects, 1, 20)
			if analysed {
				db.MustExec("ANALYZE")
			}
			for range 7 { // a daemon that has run on the small ledger keeps its plans
				checkQueryCosts(t, stores[0], "on a small ledger")
			}
			db.MustExec(manySubjects, 21, 20_000)
			for i, s := range stores {
				// These two have several indexes to choose from, and need statistics to find the best.
				checkQueryCosts(t, s, "right after an import, with "+modes[i], "CountDeadlines", "one's cases")
			}
			db.MustExec("ANALYZE")
			for i, s := range stores {
				checkQueryCosts(t, s, "with statistics and "+modes[i])
			}
		})
	}
}

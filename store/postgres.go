package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jmoiron/sqlx"
	"github.com/pressly/goose/v3"
)

type postgresDialect struct {
	sql          syntax
	connector    *postgresConnector
	lease        time.Duration
	stopWatching func()
}

func newPostgresConnector(url string) (*postgresConnector, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, errors.New("the ledger's URL cannot be read; write postgres://USER:PASSWORD@HOST:PORT/DATABASE") // err may show the password
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], "sweeperd")
	// Table scans are turned off because every query is written for an index. After an import the statistics
	// are out of date, and the planner would choose table scans and keep those plans. JIT is turned off
	// because the high cost that the planner gives to a forbidden scan would start it.
	settings := map[string]string{"synchronous_commit": "on", "enable_seqscan": "off", "enable_bitmapscan": "off", "jit": "off"}
	for name := range settings {
		if value := config.RuntimeParams[name]; value != "" && name != "synchronous_commit" {
			settings[name] = value
		}
		delete(config.RuntimeParams, name)
	}
	return &postgresConnector{config: config, settings: settings}, nil
}

func connectPostgres(url string, options Options) (*sqlx.DB, dialect, error) {
	connector, err := newPostgresConnector(url)
	if err != nil {
		return nil, nil, err
	}
	db := sqlx.NewDb(sql.OpenDB(connector), "pgx")
	lease := cmp.Or(options.Lease, 30*time.Second)
	return db, &postgresDialect{connector: connector, lease: lease, stopWatching: watchStalled(db, lease), sql: syntax{
		name:       "postgres",
		goose:      goose.DialectPostgres,
		schema:     strings.NewReplacer(" TEXT ", ` TEXT COLLATE "C" `, " BLOB ", " BYTEA "),
		bind:       sqlx.DOLLAR,
		hasTable:   "SELECT count(to_regclass(?))",
		anyOf:      " = ANY(?)",
		now:        "CAST(extract(epoch FROM clock_timestamp()) * 1000000 AS BIGINT)",
		blank:      "''",
		lock:       " FOR UPDATE",
		skipLocked: " FOR UPDATE SKIP LOCKED",
		readers:    6,
		writers:    4,
	}}, nil
}

func (d *postgresDialect) syntax() *syntax { return &d.sql }

func (d *postgresDialect) list(values any) any { return values }

func (d *postgresDialect) begin(ctx context.Context, s *session, write bool) error {
	statement := "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
	if write {
		statement = "BEGIN ISOLATION LEVEL READ COMMITTED"
		if err := d.connectWriter(ctx, s); err != nil {
			return err
		}
	}
	if err := s.run(ctx, statement); err != nil {
		return explainPooling(err)
	}
	if !d.connector.pooled.Load() {
		return nil
	}
	if err := s.run(ctx, d.connector.setAll(true)); err != nil || !write {
		return err
	}
	return d.markWriter(ctx, s, true)
}

// connectWriter sets up a new connection for writing. Behind a pooler, begin does that for each transaction.
func (d *postgresDialect) connectWriter(ctx context.Context, s *session) error {
	if s.conn != nil {
		return nil
	}
	// Only a connection shows whether there is a pooler.
	err := s.run(ctx, "SELECT 1")
	if err == nil && !d.connector.pooled.Load() {
		err = d.markWriter(ctx, s, false)
	}
	if err != nil {
		s.disconnect()
	}
	return err
}

// markWriter tells the server to end a transaction that stays idle for longer than the lease, so that a
// frozen process does not keep its locks. If local is true, that lasts for the current transaction only.
func (d *postgresDialect) markWriter(ctx context.Context, s *session, local bool) error {
	return s.run(ctx, `SELECT set_config('idle_in_transaction_session_timeout', ?, ?),
		set_config('application_name', ? || current_setting('application_name'), ?)`,
		strconv.FormatInt(d.lease.Milliseconds(), 10), local, writerPrefix, local)
}

// writerPrefix starts the application name of the sessions that write.
const writerPrefix = "ledger writer: "

// watchStalled starts a goroutine that ends the sessions of writers that froze while sending or receiving. The
// server counts those as active, so its idle timeout misses them. Only sweeperd's own sessions in this
// database and under this role are ended.
func watchStalled(db *sqlx.DB, lease time.Duration) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var watcher sync.WaitGroup
	watcher.Go(func() {
		ticker := time.NewTicker(lease / 2)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				// The error can be ignored: while a lock is not freed, the work that waits for it fails and
				// reports that.
				_, _ = db.ExecContext(ctx, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
					WHERE datname = current_database() AND usename = session_user AND starts_with(application_name, $1) AND backend_xid IS NOT NULL
					AND wait_event_type = 'Client' AND state = 'active' AND state_change < now() - make_interval(secs => $2)`, writerPrefix, lease.Seconds())
			}
		}
	})
	return func() {
		cancel()
		watcher.Wait()
	}
}

// send pipelines the statements, so that they cost one round trip.
func (d *postgresDialect) send(tx *Tx, statements []statement) error {
	var batch pgx.Batch
	for _, s := range statements {
		batch.Queue(sqlx.Rebind(sqlx.DOLLAR, s.query), s.args...)
	}
	err := tx.session.conn.Raw(func(conn any) error {
		return conn.(pgxConn).Conn().SendBatch(tx.ctx, &batch).Close()
	})
	if err != nil {
		return fmt.Errorf("ledger: %w", err)
	}
	return nil
}

// conflict reports a unique violation or a deadlock. The first happens when two writers create the same
// subject, since a row that does not exist yet cannot be locked.
func (d *postgresDialect) conflict(err error) bool {
	const uniqueViolation, deadlock = "23505", "40P01"
	failure, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (failure.Code == uniqueViolation || failure.Code == deadlock)
}

// purge frees the old row versions that still hold cleared texts. It cannot remove them from the server's
// write-ahead log.
func (d *postgresDialect) purge(ctx context.Context, s *session) error {
	if err := d.connectWriter(ctx, s); err != nil {
		return err
	}
	return s.run(ctx, "VACUUM (SKIP_LOCKED) personal")
}

func (d *postgresDialect) close() error {
	d.stopWatching()
	return nil
}

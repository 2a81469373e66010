package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"
	"github.com/pressly/goose/v3"
)

type postgresDialect struct {
	sql   syntax
	lease time.Duration
}

func connectPostgres(url string, options Options) (*sqlx.DB, dialect, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, nil, errors.New("the ledger's URL cannot be read; write postgres://USER:PASSWORD@HOST:PORT/DATABASE") // err may show the password
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	config.RuntimeParams["synchronous_commit"] = "on"
	return sqlx.NewDb(stdlib.OpenDB(*config), "pgx"), &postgresDialect{lease: options.Lease, sql: syntax{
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
	if !write {
		return s.run(ctx, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
	}
	if s.conn == nil {
		// The server ends the transaction of a frozen process, which frees its locks.
		if err := s.run(ctx, "SET idle_in_transaction_session_timeout = "+strconv.FormatInt(d.lease.Milliseconds(), 10)); err != nil {
			return err
		}
	}
	return s.run(ctx, "BEGIN ISOLATION LEVEL READ COMMITTED")
}

// send pipelines the statements, so that they cost one round trip.
func (d *postgresDialect) send(tx *Tx, statements []statement) error {
	var batch pgx.Batch
	for _, s := range statements {
		batch.Queue(sqlx.Rebind(sqlx.DOLLAR, s.query), s.args...)
	}
	err := tx.session.conn.Raw(func(conn any) error {
		return conn.(*stdlib.Conn).Conn().SendBatch(tx.ctx, &batch).Close()
	})
	if err != nil {
		return fmt.Errorf("ledger: %w", err)
	}
	return nil
}

// conflict: a subject that does not exist yet cannot be locked, so two writers may both create it.
func (d *postgresDialect) conflict(err error) bool {
	const uniqueViolation, deadlock = "23505", "40P01"
	failure, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (failure.Code == uniqueViolation || failure.Code == deadlock)
}

// purge frees the old versions of cleared texts. The server's own log is out of its reach.
func (d *postgresDialect) purge(ctx context.Context, s *session) error {
	return s.run(ctx, "VACUUM (SKIP_LOCKED) personal")
}

func (d *postgresDialect) close() error { return nil }

package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jmoiron/sqlx"

	"sweeperd/sweeper/lifecycle"
)

// Tx is a transaction. Changes given to Save are written at the commit, so queries in the same transaction do
// not see them.
type Tx struct {
	ctx     context.Context
	store   *Store
	session *session
	write   bool

	cache    *Cache
	loaded   map[string]*lifecycle.Subject // as they are stored
	lean     []string                      // the loaded subjects that lack their earlier items
	saved    []Change
	resigned map[string]bool // the subjects whose state is signed anew
	inserts  map[*insertion][]any
	updates  updates
	queued   []statement
	err      error // of a queued statement
}

type statement struct {
	query string
	args  []any
}

func (tx *Tx) syntax() *syntax { return tx.store.dialect.syntax() }

func (tx *Tx) list(values any) any { return tx.store.dialect.list(values) }

// use runs a prepared statement. On SQLite a running statement is not cancelled with its context, because that
// would cost a goroutine for every statement.
func (tx *Tx) use(query string, do func(context.Context, *sqlx.Stmt) error) error {
	ctx := tx.ctx
	if err := ctx.Err(); err != nil {
		return err
	}
	if tx.syntax().lock == "" {
		ctx = context.Background()
	}
	statement, err := tx.session.prepare(ctx, query)
	if err == nil {
		err = do(ctx, statement)
	}
	if err != nil {
		return fmt.Errorf("ledger: %w", err)
	}
	return nil
}

// exec returns the number of rows changed.
func (tx *Tx) exec(query string, args ...any) (changed int64, err error) {
	err = tx.use(query, func(ctx context.Context, statement *sqlx.Stmt) error {
		result, err := statement.ExecContext(ctx, args...)
		if err == nil {
			changed, err = result.RowsAffected()
		}
		return err
	})
	return changed, err
}

func (tx *Tx) run(query string, args ...any) error {
	_, err := tx.exec(query, args...)
	return err
}

// get scans one row into a value. If there is no row, the value is left unchanged.
func (tx *Tx) get(into any, query string, args ...any) error {
	return tx.use(query, func(ctx context.Context, statement *sqlx.Stmt) error {
		if err := statement.GetContext(ctx, into, args...); !errors.Is(err, sql.ErrNoRows) {
			return err
		}
		return nil
	})
}

func selectAll[T any](tx *Tx, query string, args ...any) (rows []T, err error) {
	err = tx.use(query, func(ctx context.Context, statement *sqlx.Stmt) error {
		return statement.SelectContext(ctx, &rows, args...)
	})
	return rows, err
}

// each scans every row into the same targets and calls visit, which must not use the transaction.
func (tx *Tx) each(targets []any, visit func() error, query string, args ...any) error {
	var visitErr error
	err := tx.use(query, func(ctx context.Context, statement *sqlx.Stmt) error {
		rows, err := statement.QueryContext(ctx, args...)
		if err != nil {
			return err
		}
		defer rows.Close()
		for visitErr == nil && rows.Next() {
			if err := rows.Scan(targets...); err != nil {
				return err
			}
			visitErr = visit()
		}
		return rows.Err()
	})
	return errors.Join(err, visitErr)
}

// queue adds a statement to the batch that is sent next. If it fails, drain returns the error.
func (tx *Tx) queue(query string, args ...any) {
	tx.queued = append(tx.queued, statement{query, args})
	if len(tx.queued) >= 200 {
		_ = tx.drain()
	}
}

func (tx *Tx) drain() error {
	if tx.err == nil && len(tx.queued) > 0 {
		tx.err = tx.store.dialect.send(tx, tx.queued)
	}
	tx.queued = tx.queued[:0]
	return tx.err
}

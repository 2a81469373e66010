package store

import (
	"context"
	"database/sql/driver"
	"errors"

	"github.com/jmoiron/sqlx"
)

// session is one connection with its prepared statements. It connects when it is first used.
type session struct {
	db         *sqlx.DB
	bind       int
	conn       *sqlx.Conn
	statements map[string]*sqlx.Stmt
}

// pool hands out sessions in the order in which they were asked for, so no writer starves.
type pool chan *session

func newPool(size int) pool {
	p := make(pool, size)
	for range size {
		p <- &session{}
	}
	return p
}

func (p pool) close() {
	for range cap(p) {
		session, open := <-p
		if !open {
			return
		}
		session.disconnect()
	}
	close(p)
}

func (s *Store) with(ctx context.Context, p pool, do func(*session) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case session, open := <-p:
		if !open {
			return errors.New("the ledger is closed")
		}
		defer func() { p <- session }()
		session.db = s.db
		session.bind = s.dialect.syntax().bind
		return do(session)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *session) prepare(ctx context.Context, query string) (*sqlx.Stmt, error) {
	if statement, ok := s.statements[query]; ok {
		return statement, nil
	}
	if s.conn == nil {
		conn, err := s.db.Connx(ctx)
		if err != nil {
			return nil, err
		}
		s.conn = conn
		s.statements = map[string]*sqlx.Stmt{}
	}
	statement, err := s.conn.PreparexContext(ctx, sqlx.Rebind(s.bind, query))
	if err == nil {
		s.statements[query] = statement
	}
	return statement, err
}

func (s *session) run(ctx context.Context, query string, args ...any) error {
	statement, err := s.prepare(ctx, query)
	if err == nil {
		_, err = statement.ExecContext(ctx, args...)
	}
	return err
}

// disconnect drops the connection, which ends any transaction on it.
func (s *session) disconnect() {
	if s.conn == nil {
		return
	}
	for _, statement := range s.statements {
		_ = statement.Close()
	}
	_ = s.conn.Raw(func(any) error { return driver.ErrBadConn }) // keeps it out of the idle pool
	_ = s.conn.Close()
	s.conn = nil
	s.statements = nil
}

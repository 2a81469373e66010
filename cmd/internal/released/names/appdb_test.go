// Code generated from the exported names of sweeperd/processors/appdb at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"time"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
)

const _ time.Duration = appdb.LockTimeout
const _ appdb.Dialect = appdb.MySQL

var _ func(processors.Secret) (*appdb.DB, error) = appdb.Open
var _ func(processors.Secret) (*sql.DB, error) = appdb.OpenReadOnly

const _ appdb.Dialect = appdb.Postgres
const _ appdb.Dialect = appdb.SQLite

func _(v *appdb.DB) {
	_ = appdb.DB{
		DB:       field[*sql.DB](&v.DB),
		Dialect:  field[appdb.Dialect](&v.Dialect),
		Location: field[string](&v.Location),
	}
	var _ func() (*sql.Tx, error) = value(*v).Begin
	var _ func(context.Context, *sql.TxOptions) (*sql.Tx, error) = value(*v).BeginTx
	var _ func() error = value(*v).Close
	var _ func(context.Context) (*sql.Conn, error) = value(*v).Conn
	var _ func() driver.Driver = value(*v).Driver
	var _ func(string, ...any) (sql.Result, error) = value(*v).Exec
	var _ func(context.Context, string, ...any) (sql.Result, error) = value(*v).ExecContext
	var _ func() error = value(*v).Ping
	var _ func(context.Context) error = value(*v).PingContext
	var _ func(string) (*sql.Stmt, error) = value(*v).Prepare
	var _ func(context.Context, string) (*sql.Stmt, error) = value(*v).PrepareContext
	var _ func(string, ...any) (*sql.Rows, error) = value(*v).Query
	var _ func(context.Context, string, ...any) (*sql.Rows, error) = value(*v).QueryContext
	var _ func(string, ...any) *sql.Row = value(*v).QueryRow
	var _ func(context.Context, string, ...any) *sql.Row = value(*v).QueryRowContext
	var _ func(time.Duration) = value(*v).SetConnMaxIdleTime
	var _ func(time.Duration) = value(*v).SetConnMaxLifetime
	var _ func(int) = value(*v).SetMaxIdleConns
	var _ func(int) = value(*v).SetMaxOpenConns
	var _ func() sql.DBStats = value(*v).Stats
}

func _(v *appdb.Dialect) {
	_ = (*string)(v)
}

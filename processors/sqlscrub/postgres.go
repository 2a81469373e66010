package sqlscrub

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/stdlib"

	"sweeperd/processors/appdb"
)

type postgresDialect struct{}

// searchPathMark divides the part of an identity that the first release pinned from the search path.
const searchPathMark = "?search_path="

// identify includes the schemas on the search path, because they decide which table a bare name means.
func (postgresDialect) identify(ctx context.Context, db *appdb.DB) (string, error) {
	var database, path string
	err := db.QueryRowContext(ctx, "SELECT current_database(), array_to_string(current_schemas(false), ',')").Scan(&database, &path)
	if err != nil {
		return "", err
	}
	return "postgres://" + db.Location + "/" + database + searchPathMark + path, nil
}

func (d postgresDialect) describe(ctx context.Context, conn *sql.Conn, name string) (table, error) {
	name = quoteTable(d, name)
	var kind string
	var inherited bool
	err := conn.QueryRowContext(ctx, "SELECT relkind::text, relhassubclass FROM pg_class WHERE oid = to_regclass($1)", name).Scan(&kind, &inherited)
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return table{}, errNoTable
	case err != nil:
		return table{}, err
	case kind == "v" || kind == "m":
		return table{}, errView
	case kind != "r" && kind != "p":
		return table{}, errors.New("it is not a table of this database, so its changes are not transactional")
	}
	t, err := readColumns(ctx, conn, `
		SELECT a.attname, format_type(a.atttypid, a.atttypmod),
			CASE WHEN t.typname IN ('int4', 'int8') THEN 'integer' WHEN t.typcategory = 'S' THEN 'text'
				WHEN t.typcategory = 'D' THEN 'time' ELSE 'other' END,
			a.attnotnull,
			EXISTS (SELECT FROM pg_constraint k WHERE k.conrelid = a.attrelid AND k.contype = 'p' AND a.attnum = ANY (k.conkey))
		FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
		WHERE a.attrelid = to_regclass($1) AND a.attnum > 0 AND NOT a.attisdropped`, name)
	if kind == "r" && inherited {
		t.key = nil // a parent's key is not unique among the tables that inherit from it
	}
	t.caseSensitive = true
	return t, err
}

// spellers asks the server for the type of each compared column. A subject that is not a valid value
// of that type is never sent, so a type error never has to be interpreted as "no rows".
func (d postgresDialect) spellers(ctx context.Context, conn *sql.Conn, s *step) ([]speller, error) {
	var probe strings.Builder
	for i, c := range s.clause.Comparisons {
		fmt.Fprintf(&probe, "%s((%s) = $%d)", s.clause.Text[i], c.Column, i+1)
	}
	probe.WriteString(s.clause.Text[len(s.clause.Comparisons)])

	var types []uint32
	err := conn.Raw(func(raw any) error {
		described, err := raw.(*stdlib.Conn).Conn().PgConn().Prepare(ctx, "", "SELECT FROM "+s.quoted+" WHERE ("+probe.String()+")", nil)
		if err == nil {
			types = described.ParamOIDs
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	spellers := make([]speller, len(types))
	for i, oid := range types {
		if oid == pgtype.ByteaOID && s.clause.Comparisons[i].Value == nil {
			return nil, errors.New("where: a subject is text, and the column is bytea; compare it with decode(:subject, 'hex') or the like")
		}
		spellers[i], err = d.speller(ctx, conn, oid)
		if err != nil {
			return nil, err
		}
	}
	return spellers, nil
}

var (
	uuidPattern    = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	numericPattern = regexp.MustCompile(`^-?[0-9]+(\.[0-9]+)?$`)
)

func (postgresDialect) speller(ctx context.Context, conn *sql.Conn, oid uint32) (speller, error) {
	var fits func(string) bool
	switch oid {
	case pgtype.TextOID, pgtype.VarcharOID, pgtype.BPCharOID:
		return asText, nil
	case pgtype.UUIDOID:
		fits = uuidPattern.MatchString
	case pgtype.NumericOID:
		fits = numericPattern.MatchString
	case pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID:
		bits := map[uint32]int{pgtype.Int2OID: 16, pgtype.Int4OID: 32, pgtype.Int8OID: 64}[oid]
		fits = func(subject string) bool {
			_, err := strconv.ParseInt(subject, 10, bits)
			return err == nil
		}
	default:
		var isText bool
		err := conn.QueryRowContext(ctx, "SELECT typcategory = 'S' FROM pg_type WHERE oid = $1", int64(oid)).Scan(&isText)
		if isText {
			return asText, err
		}
		return nil, err
	}
	return func(subject string) []any {
		if !fits(subject) {
			return nil
		}
		return asText(subject)
	}, nil
}

// begin starts a REPEATABLE READ transaction, in which it is an error to change a row that the
// application changed meanwhile. It turns row_security off, so that a policy that would hide rows is
// an error too.
func (postgresDialect) begin(ctx context.Context, db *sql.DB, write bool) (*sql.Tx, error) {
	return beginPostgres(ctx, db, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: !write})
}

func beginPostgres(ctx context.Context, db *sql.DB, options *sql.TxOptions) (*sql.Tx, error) {
	tx, err := db.BeginTx(ctx, options)
	if err != nil {
		return nil, err
	}
	if _, err := tx.ExecContext(ctx, `SELECT set_config('row_security', 'off', true), set_config('lock_timeout', $1, true),
		set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true)`,
		strconv.FormatInt(appdb.LockTimeout.Milliseconds(), 10)); err != nil {
		_ = tx.Rollback()
		return nil, err
	}
	return tx, nil
}

func (postgresDialect) lock() string { return "" }

func (postgresDialect) maxParameters() int { return 1000 }

func (postgresDialect) quote(name string) string { return quoteWith(`"`, name) }

func (postgresDialect) placeholder(n int) string { return "$" + strconv.Itoa(n) }

func (postgresDialect) exact(expression string) string {
	return "CAST(" + expression + ` AS text) COLLATE "C"`
}

func (postgresDialect) text(q *statement, value string) string {
	return "CAST(" + q.bind(value) + " AS text)"
}

func (d postgresDialect) key(c column) string { return "CAST(" + d.quote(c.name) + " AS text)" }

// value returns text, which the server converts to the column's type.
func (postgresDialect) value(_ column, value any) any { return fmt.Sprint(value) }

// differs compares text, since some types, such as json, have no = operator.
func (d postgresDialect) differs(q *statement, c column, value any) string {
	return d.exact(d.quote(c.name)) + " <> " + d.exact("CAST("+q.bind(d.value(c, value))+" AS "+c.sqlType+")")
}

func (postgresDialect) document(q *statement, d document) string { return q.bind(string(d.after)) }

func (postgresDialect) now(c column) string { return "CAST(CURRENT_TIMESTAMP AS " + c.sqlType + ")" }

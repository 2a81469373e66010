package sqlscrub

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

type cause int

const (
	otherCause cause = iota
	lockTimeout
	// conflict is a deadlock or a concurrent change, after which another try may succeed at once.
	conflict
	// foreignCharacters is a subject that the character set of a MySQL column cannot hold.
	foreignCharacters
)

// serverError is what may be stored and logged of a database's error.
type serverError struct {
	message string
	cause   cause
}

func (e *serverError) Error() string { return e.message }

func causeOf(err error) cause {
	if e, ok := errors.AsType[*serverError](err); ok {
		return e.cause
	}
	return otherCause
}

// withoutData drops the server's message where it may quote a row, as in "Duplicate entry
// 'someone@example.com'" or whatever a trigger raises. It passes other errors on, and nil.
func withoutData(err error) error {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		message := messageFor(e.Code, e.Message)
		if e.Routine == "exec_stmt_raise" {
			message = byTrigger // which may choose any SQLSTATE
		}
		if name := e.ConstraintName + e.ColumnName; name != "" {
			message += ": " + name
		}
		causes := map[string]cause{"55P03": lockTimeout, "40001": conflict, "40P01": conflict}
		return &serverError{fmt.Sprintf("%s (SQLSTATE %s)", message, e.Code), causes[e.Code]}
	}
	if e, ok := errors.AsType[*mysql.MySQLError](err); ok {
		causes := map[uint16]cause{1205: lockTimeout, 1213: conflict, 1267: foreignCharacters, 1270: foreignCharacters, 1271: foreignCharacters, 3988: foreignCharacters}
		message := messageFor(string(e.SQLState[:]), e.Message)
		if e.Number == 1644 {
			message = byTrigger
		}
		// These name only the schema: a NULL where none may be, and the foreign keys.
		if causes[e.Number] != otherCause || slices.Contains([]uint16{1048, 1451, 1452}, e.Number) {
			message = e.Message
		}
		return &serverError{fmt.Sprintf("%s (error %d)", message, e.Number), causes[e.Number]}
	}
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		switch {
		case e.Code() == sqlite3.SQLITE_CONSTRAINT_TRIGGER:
			return &serverError{message: byTrigger}
		case e.Code()&0xff == sqlite3.SQLITE_BUSY:
			return &serverError{e.Error(), lockTimeout}
		}
	}
	return err
}

const byTrigger = "a trigger refused the change"

func messageFor(sqlState, message string) string {
	switch class := sqlState[:min(2, len(sqlState))]; {
	case slices.Contains(strings.Fields("08 0A 25 28 3D 3F 40 42 53 54 55 57"), class):
		return message // about the connection, the schema or the server
	case class == "22":
		return "a value does not fit its type or column"
	case class == "23":
		return "the change breaks a constraint"
	case class == "P0" || class == "45":
		return byTrigger
	default:
		return "the database refused"
	}
}

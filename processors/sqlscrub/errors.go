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

// serverError is the part of a database's error that is safe to store and log.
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

// isBadQuery reports whether the database refused a query for its text, such as an unknown name.
func isBadQuery(err error) bool {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return strings.HasPrefix(e.Code, "42")
	}
	if e, ok := errors.AsType[*mysql.MySQLError](err); ok {
		const ambiguousColumn = 1052
		return strings.HasPrefix(string(e.SQLState[:]), "42") || e.Number == ambiguousColumn
	}
	e, ok := errors.AsType[*sqlite.Error](err)
	return ok && e.Code() == sqlite3.SQLITE_ERROR
}

// withoutData replaces a server's message if it may quote a row, as "Duplicate entry
// 'someone@example.com'" or a trigger's message can. It returns other errors, and nil, unchanged.
func withoutData(err error) error {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		message := messageFor(e.Code, e.Message)
		if e.Routine == "exec_stmt_raise" {
			// A trigger may raise any SQLSTATE, so the code does not show that the message is safe.
			message = byTrigger
		}
		if strings.Contains(e.Message, "statement pooling") {
			message += "; a scrub needs transactions, so set the pooler's pool_mode to transaction or session"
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
		// These messages are kept because they name only parts of the schema: a NOT NULL column (1048)
		// or a foreign key (1451, 1452).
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

// messageFor returns the server's message if errors of its class never quote data, and otherwise a
// general description.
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

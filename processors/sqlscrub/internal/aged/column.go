package aged

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"time"

	"sweeperd/processors/appdb"
)

// Age is a rule's age column, as SQL for one cutoff.
type Age struct {
	// Column is the column's name, with its table's.
	Column string
	// Bound is a range of the column that holds every expired row and that an index can serve. It is
	// empty if the column's order is not that of its dates.
	Bound string
	// Text selects the date in a form that Rows.ReadDate takes.
	Text string

	// expired is true of an expired row, and false or NULL of any other.
	expired string
	// undated is true of a row whose date is empty, unreadable or a placeholder.
	undated string
	// unit is that of a number in Text.
	unit time.Duration
}

var (
	numberType       = regexp.MustCompile(`^((tiny|small|medium|big)?int(eger|[248])?|unsigned big int|numeric|decimal|real|double|float)\b`)
	textType         = regexp.MustCompile(`^((tiny|medium|long|ci)?text|(var)?char|character)\b`)
	postgresZoned    = regexp.MustCompile(`^timestamp(\(\d\))? with time zone$`)
	postgresZoneless = regexp.MustCompile(`^timestamp(\(\d\))? without time zone$`)
	mysqlZoned       = regexp.MustCompile(`^timestamp\b`)
	mysqlZoneless    = regexp.MustCompile(`^datetime\b`)

	errNeedsUnit = errors.New("it holds numbers; write unit: seconds, milliseconds or microseconds")
)

func newAge(dialect appdb.Dialect, column, sqlType string, unit time.Duration, limit cutoff) (Age, error) {
	switch {
	case numberType.MatchString(sqlType) && unit == 0:
		return Age{}, errNeedsUnit
	case dialect == appdb.SQLite:
		return sqliteAge(column, unit, limit), errNoSQLiteFunction
	case numberType.MatchString(sqlType):
		return numberAge(column, unit, limit), nil
	case textType.MatchString(sqlType):
		return textAge(dialect, column, unit, limit), nil
	}

	var age Age
	switch {
	case dialect == appdb.Postgres && postgresZoned.MatchString(sqlType):
		age = rangeAge(column, limit.instant, func(t time.Time) string { return t.Format("'2006-01-02 15:04:05.999999+00'") })
		age.Text = "to_char(" + column + ` AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS.US"Z"')`
	case dialect == appdb.Postgres && postgresZoneless.MatchString(sqlType):
		age = rangeAge(column, limit.wall, timeLiteral)
		age.Text = "to_char(" + column + ", 'YYYY-MM-DD HH24:MI:SS.US')"
	case dialect == appdb.Postgres && sqlType == "date":
		age = rangeAge(column, limit.in(dayForm), dayLiteral)
		age.Text = "to_char(" + column + ", 'YYYY-MM-DD')"
	case dialect == appdb.MySQL && mysqlZoned.MatchString(sqlType):
		age = mysqlTimestampAge(column, limit)
	case dialect == appdb.MySQL && mysqlZoneless.MatchString(sqlType):
		age = withoutZeroParts(rangeAge(column, limit.wall, timeLiteral))
	case dialect == appdb.MySQL && sqlType == "date":
		age = withoutZeroParts(rangeAge(column, limit.in(dayForm), dayLiteral))
	default:
		return Age{}, fmt.Errorf("its type %s holds no dates; name a column of dates, times, numbers or text", sqlType)
	}
	if unit != 0 {
		return Age{}, fmt.Errorf("its type %s holds dates and no numbers; remove unit", sqlType)
	}
	return age, nil
}

func timeLiteral(t time.Time) string { return t.Format("'2006-01-02 15:04:05.999999'") }

func dayLiteral(t time.Time) string { return t.Format("'2006-01-02'") }

func numberLiteral(t time.Time, unit time.Duration) string {
	return strconv.FormatInt(t.UnixMicro()/unit.Microseconds(), 10)
}

// rangeAge serves a column whose order is that of its dates.
func rangeAge(column string, limit time.Time, literal func(time.Time) string) Age {
	first := literal(startOf(firstYear))
	expired := column + " >= " + first + " AND " + column + " < " + literal(limit)
	return Age{
		Column: column, Bound: expired, Text: column, expired: expired,
		undated: column + " IS NULL OR " + column + " < " + first + " OR " + column + " >= " + literal(startOf(endYear)),
	}
}

func numberAge(column string, unit time.Duration, limit cutoff) Age {
	age := rangeAge(column, limit.instant, func(t time.Time) string { return numberLiteral(t, unit) })
	age.unit = unit
	return age
}

// withoutZeroParts makes dates such as 2020-00-00, which MySQL can store, count as unreadable.
func withoutZeroParts(age Age) Age {
	product := "MONTH(" + age.Column + ") * DAYOFMONTH(" + age.Column + ")"
	age.expired += " AND " + product + " > 0"
	age.undated += " OR " + product + " = 0"
	return age
}

// mysqlTimestampAge compares seconds, because MySQL shows a TIMESTAMP in the session's zone. No
// index serves that comparison, so a range that is wider by a day comes with it.
func mysqlTimestampAge(column string, limit cutoff) Age {
	seconds := "UNIX_TIMESTAMP(" + column + ")"
	age := numberAge(seconds, time.Second, limit)
	age.Column = column
	age.Bound = column + " > '1970-06-01' AND " + column + " < " + timeLiteral(limit.instant.Add(24*time.Hour))
	age.expired = age.Bound + " AND " + age.expired
	return age
}

// sqliteAge reads each value in Go, since a SQLite column can hold any type and any spelling.
func sqliteAge(column string, unit time.Duration, limit cutoff) Age {
	call := fmt.Sprintf("%s(%s, %d, %d, %d)", sqliteFunction, column, unit.Microseconds(), limit.instant.UnixMicro(), limit.wall.UnixMicro())
	return Age{
		Column: column, Text: "iif(typeof(" + column + ") = 'blob', NULL, CAST(" + column + " AS TEXT))",
		expired: call, undated: call + " IS NULL", unit: unit,
	}
}

// These patterns match only real dates, because a cast of any other text would fail the statement.
const (
	yearPattern    = `(197[1-9]|19[89][0-9]|[2-8][0-9]{3})`
	leapDayPattern = `(19(7[26]|8[048]|9[26])|20([02468][048]|[13579][26]))-02-29`
	dayPattern     = `(` + yearPattern + `-((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)|` + leapDayPattern + `)`
	clockPattern   = `[T ]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,9})?)?`
	offsetPattern  = `(Z|[+-](0[0-9]|1[0-4]):[0-5][0-9])`
)

// textAge serves a text column on PostgreSQL or MySQL. It compares whole seconds.
func textAge(dialect appdb.Dialect, column string, unit time.Duration, limit cutoff) Age {
	matches := " ~ "
	instant := "CAST(" + column + " AS timestamptz) AT TIME ZONE 'UTC'"
	wall := "CAST(" + column + " AS timestamp)"
	if dialect == appdb.MySQL {
		matches = " REGEXP "
		wall = "CAST(REGEXP_SUBSTR(" + column + ", '^.{11}[0-9:]+') AS DATETIME)"
		offset := "IF(RIGHT(" + column + ", 1) = 'Z', 0, TIME_TO_SEC(CONCAT(REPLACE(RIGHT(" + column + ", 6), '+', ''), ':00')))"
		instant = wall + " - INTERVAL " + offset + " SECOND"
	}
	when := func(pattern, test string) string {
		// On MySQL, $ would also match before a final line break.
		return " WHEN " + column + matches + "'^" + pattern + "(?![[:space:]])$' THEN " + test
	}
	expired := "CASE" +
		when(dayPattern+clockPattern+offsetPattern, "("+instant+") < "+timeLiteral(limit.instant.Truncate(time.Second))) +
		when(dayPattern+clockPattern, wall+" < "+timeLiteral(limit.wall.Truncate(time.Second))) +
		when(dayPattern, "CAST("+column+" AS DATE) < "+dayLiteral(limit.in(dayForm)))
	if unit != 0 {
		number := numberAge("CAST("+column+" AS DECIMAL(30))", unit, limit)
		expired += when(`[0-9]{1,19}`, "CASE WHEN NOT ("+number.undated+") THEN "+number.expired+" END")
	}
	expired += " END"
	return Age{Column: column, Text: column, expired: expired, undated: "(" + expired + ") IS NULL", unit: unit}
}

package aged

import (
	"encoding/hex"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/schema"
	"sweeperd/processors/sqlscrub/internal/where"
)

// Owners knows whose rows are whose. It learns that from the conditions of scrub steps and expire
// rules, and from the foreign keys between columns that hold a subject's id.
type Owners struct {
	dialect appdb.Dialect
	// columns hold a subject's id itself.
	columns map[*schema.Table][]string
	// clauses reach the subject in any other way.
	clauses map[*schema.Table][]where.Clause
}

// NewOwners returns Owners that know nothing yet.
func NewOwners(dialect appdb.Dialect) *Owners {
	return &Owners{dialect: dialect, columns: map[*schema.Table][]string{}, clauses: map[*schema.Table][]where.Clause{}}
}

// Add learns from a condition with :subject that finds a subject's rows in a table.
func (o *Owners) Add(table *schema.Table, condition string) error {
	clause, err := where.Parse(condition, o.dialect)
	if err != nil {
		return err
	}
	if name, sole := clause.Sole(); sole {
		if column := table.Column(strings.Trim(name, "\"`")); column != nil {
			o.addColumn(table, column.Name)
			return nil
		}
	}
	o.clauses[table] = append(o.clauses[table], clause)
	return nil
}

// addColumn notes a column of subjects' ids, and every column that a foreign key ties to it.
func (o *Owners) addColumn(table *schema.Table, column string) {
	if slices.Contains(o.columns[table], column) {
		return
	}
	o.columns[table] = append(o.columns[table], column)
	isColumn := func(name string) bool { return strings.EqualFold(name, column) }
	for _, key := range table.ForeignKeys {
		if at := slices.IndexFunc(key.Columns, isColumn); at >= 0 {
			o.addColumn(key.Parent, key.ParentColumns[at])
		}
	}
	for _, key := range table.ReferencedBy {
		if at := slices.IndexFunc(key.ParentColumns, isColumn); at >= 0 {
			o.addColumn(key.Child, key.Columns[at])
		}
	}
}

// AddNamesakes takes every column of this name to hold a subject's id. Many schemas declare no
// foreign key for it.
func (o *Owners) AddNamesakes(s *schema.Schema, name string) {
	for _, table := range s.Tables {
		if column := table.Column(name); column != nil {
			o.addColumn(table, column.Name)
		}
	}
}

// BelongsTo is true of the rows of a table that belong to one of the subjects. It errs on the side
// of too many, so it also takes an id in another letter case. It is empty if no row is known to.
func (o *Owners) BelongsTo(table *schema.Table, subjects []string) string {
	if len(subjects) == 0 {
		return ""
	}
	var conditions []string
	for _, column := range o.columns[table] {
		if o.holdsIntegers(table.Column(column)) {
			conditions = append(conditions, amongIntegers(Qualified(table, column), subjects))
		} else {
			conditions = append(conditions, o.among(Qualified(table, column), subjects))
		}
	}
	for _, clause := range o.clauses[table] {
		conditions = append(conditions, FoundFor(o.dialect, clause, subjects))
	}
	return Any(conditions...)
}

var (
	integerType = regexp.MustCompile(`^(tiny|small|medium|big)?int(eger)?(\(\d+\))?( unsigned)?( zerofill)?$`)
	integerID   = regexp.MustCompile(`^[-+]?[0-9]+$`)
)

// holdsIntegers reports whether a column can hold nothing else. On SQLite any column can.
func (o *Owners) holdsIntegers(column *schema.Column) bool {
	return o.dialect != appdb.SQLite && column != nil && integerType.MatchString(column.Type)
}

// amongIntegers is among for a column of integers. It spares the database turning each of them into text.
func amongIntegers(column string, subjects []string) string {
	var numbers []string
	for _, subject := range subjects {
		if integerID.MatchString(subject) {
			numbers = append(numbers, subject)
		}
	}
	if len(numbers) == 0 {
		return "1 = 0"
	}
	return column + " IN (" + strings.Join(numbers, ", ") + ")"
}

// FoundFor is true of the rows that a clause finds for one of the subjects, of whom there must be some. It errs
// on the side of too many, as BelongsTo does.
func FoundFor(dialect appdb.Dialect, clause where.Clause, subjects []string) string {
	o := &Owners{dialect: dialect}
	if servesMany(clause) {
		return o.fill(clause, subjects)
	}
	conditions := make([]string, len(subjects))
	for i, subject := range subjects {
		conditions[i] = o.fill(clause, []string{subject})
	}
	return Any(conditions...)
}

var (
	anySubquery  = regexp.MustCompile(`(?i)\bSELECT\b`)
	listSubquery = regexp.MustCompile(`(?i)\b(IN|EXISTS)\s*\(\s*SELECT\b`)
	narrowing    = regexp.MustCompile(`(?i)\b(NOT|XOR|CASE|LIMIT|FETCH|EXCEPT|GROUP|HAVING|OVER|ON\s*\(|MIN|MAX|COUNT|SUM|AVG|FALSE)\b`)
)

// servesMany reports whether a clause that is given many subjects at once finds the rows of each.
// One with a subquery for a single value, for example, would find only the first subject's.
func servesMany(clause where.Clause) bool {
	text := strings.Join(clause.Text, " ")
	if narrowing.MatchString(text) || len(anySubquery.FindAllString(text, -1)) != len(listSubquery.FindAllString(text, -1)) {
		return false
	}
	return !slices.ContainsFunc(clause.Comparisons, func(c where.Comparison) bool { return c.Negated || c.Value != nil })
}

// fill writes a clause for some subjects. Unless the clause servesMany, there is only one.
func (o *Owners) fill(clause where.Clause, subjects []string) string {
	text := clause.Text[0]
	for i, c := range clause.Comparisons {
		test := o.among(c.Column, subjects)
		if c.Value != nil {
			test = o.folded(c.Column) + " = " + o.folded(strings.Join(c.Value, o.text(subjects[0])))
		}
		if c.Identifier != "" {
			test = "1 = 0" // only the subjects' ids are known here
		}
		if c.Negated {
			test = "NOT (" + test + ")"
		}
		text += "(" + test + ")" + clause.Text[i+1]
	}
	return text
}

func (o *Owners) text(value string) string {
	if o.dialect == appdb.MySQL {
		return "_utf8mb4 " + literal(o.dialect, value)
	}
	return literal(o.dialect, value)
}

// folded is an expression's text in lower case. Text can be compared whatever the column's type,
// whereas a number column would refuse an id that is no number.
func (o *Owners) folded(expression string) string {
	switch o.dialect {
	case appdb.MySQL:
		// Without CONCAT, MySQL 9 may put a constant of the statement in place of a column inside a cast.
		expression = "CONCAT(" + expression + ")"
		return "IF(CHARSET(" + expression + ") = 'binary', CAST(" + expression + " AS BINARY), " +
			"CAST(LOWER(TRIM(CONVERT(" + expression + " USING utf8mb4))) AS BINARY))"
	case appdb.Postgres:
		return "lower(trim(CAST(" + expression + ` AS text)) COLLATE "C")`
	}
	return "lower(trim(CAST(" + expression + " AS TEXT)))"
}

func (o *Owners) among(expression string, subjects []string) string {
	var literals, blobs []string
	for _, subject := range subjects {
		for _, spelling := range spellings(subject) {
			literals = append(literals, literal(o.dialect, spelling))
		}
		if digits, isUUID := uuidDigits(subject); isUUID && o.dialect != appdb.Postgres {
			blobs = append(blobs, "X'"+digits+"'")
		}
	}
	if o.dialect == appdb.MySQL {
		literals = append(literals, blobs...)
	}
	condition := o.folded(expression) + " IN (" + strings.Join(literals, ", ") + ")"
	if o.dialect == appdb.SQLite && len(blobs) > 0 {
		condition += " OR (" + expression + ") IN (" + strings.Join(blobs, ", ") + ")"
	}
	return condition
}

// uuidDigits returns the 32 hex digits of an id that is a UUID.
func uuidDigits(subject string) (string, bool) {
	digits := strings.ToLower(strings.ReplaceAll(subject, "-", ""))
	uuid, err := hex.DecodeString(digits)
	return digits, err == nil && len(uuid) == 16
}

// spellings lists what folded may give for a column that holds the subject's id.
func spellings(subject string) []string {
	asciiLower := strings.Map(func(r rune) rune {
		if r >= 'A' && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, subject)
	all := []string{subject, asciiLower, strings.ToLower(subject)}
	if number, err := strconv.ParseInt(subject, 10, 64); err == nil {
		digits := strconv.FormatInt(number, 10)
		all = append(all, digits, digits+".0")
	}
	if digits, isUUID := uuidDigits(subject); isUUID {
		hyphenated := strings.Join([]string{digits[:8], digits[8:12], digits[12:16], digits[16:20], digits[20:]}, "-")
		all = append(all, digits, hyphenated, `\x`+digits)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

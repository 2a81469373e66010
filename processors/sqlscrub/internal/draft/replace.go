package draft

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/personal"
	"sweeperd/processors/sqlscrub/internal/schema"
	"sweeperd/processors/sqlscrub/internal/survey"
)

// Replacement is what a column is set to.
type Replacement struct {
	// Value is nil, a string, a number or a Template.
	Value any
	// Reason says why the value is not null.
	Reason string
}

// Template is a value of its own for each subject.
type Template struct {
	Template string `json:"template"`
}

var (
	errKey         = errors.New("it is part of a key; delete the rows instead")
	errUnique      = errors.New("it is NOT NULL and unique, and a subject may have several rows; delete the rows instead")
	errUniqueShort = errors.New("it is NOT NULL and unique, and cannot hold a text with the subject id")
	errNoNeutral   = errors.New("it is NOT NULL, and no neutral value is known for its type")

	lengthPattern = regexp.MustCompile(`char[a-z ]*\((\d+)\)`)
)

// replace picks a value that the column's constraints accept, or says why there is none.
func replace(s *survey.Survey, link *survey.Link, finding personal.Finding) (Replacement, error) {
	t := link.Table
	c := t.Column(finding.Column)
	if isKey(link, c.Name) {
		return Replacement{}, errKey
	}
	unique, nullsCollide := uniqueness(t, c.Name)
	if !c.NotNull && !nullsCollide {
		return Replacement{}, nil
	}
	class := survey.ClassOf(c, s.Schema.Dialect)
	if !unique {
		value, err := neutral(c, class, finding, s.Schema.Dialect)
		return Replacement{Value: value, Reason: "NOT NULL"}, err
	}
	if !link.OneRowEach() {
		return Replacement{}, errUnique
	}
	templates := []string{"erased-{subject}", "x{subject}"}
	if finding.Kind == personal.Email {
		templates = slices.Insert(templates, 0, "erased-{subject}@example.invalid")
	}
	// Ids grow, so there must be room for longer ones than today's.
	idLength := max(s.LongestID+2, 8)
	for _, template := range templates {
		if class == personal.Text && len(template)-len("{subject}")+idLength <= maxLength(c) {
			return Replacement{Value: Template{template}, Reason: "NOT NULL and unique"}, nil
		}
	}
	return Replacement{}, errUniqueShort
}

// isKey reports whether rows are found or referred to by the column.
func isKey(link *survey.Link, column string) bool {
	t := link.Table
	return slices.Contains(t.PrimaryKey, column) || slices.Contains(link.Columns, column) ||
		slices.ContainsFunc(t.ReferencedBy, func(key *schema.ForeignKey) bool { return slices.Contains(key.ParentColumns, column) }) ||
		slices.ContainsFunc(t.ForeignKeys, func(key *schema.ForeignKey) bool { return slices.Contains(key.Columns, column) })
}

// uniqueness reports whether a unique index covers the column, also through an expression such as
// lower(email), and whether that index allows only one NULL.
func uniqueness(t *schema.Table, column string) (unique, nullsCollide bool) {
	for _, index := range t.Indexes {
		_, parts, _ := strings.Cut(strings.ToLower(index.Definition), "(")
		inExpression := slices.Contains(index.Columns, "") && strings.Contains(parts, strings.ToLower(column))
		if index.Unique && (inExpression || slices.Contains(index.Columns, column)) {
			unique = true
			nullsCollide = nullsCollide || strings.Contains(parts, "nulls not distinct")
		}
	}
	return unique, nullsCollide
}

func maxLength(c *schema.Column) int {
	match := lengthPattern.FindStringSubmatch(c.Type)
	if match == nil {
		return math.MaxInt
	}
	length, _ := strconv.Atoi(match[1]) // the pattern allows only digits
	return length
}

// neutral returns a value of the column's type that says nothing about anyone.
func neutral(c *schema.Column, class personal.Class, finding personal.Finding, dialect appdb.Dialect) (any, error) {
	isNumber := class == personal.Integer || (class == personal.Decimal && !strings.HasPrefix(c.Type, "geo") && c.Type != "point")
	switch {
	case class == personal.JSON || finding.Document || strings.HasSuffix(c.Type, "[]"):
		return "{}", nil
	case isNumber:
		return 0, nil
	case class == personal.Time && dialect == appdb.MySQL && strings.HasPrefix(c.Type, "timestamp"):
		return "1970-01-02", nil // the type holds nothing earlier in every time zone
	case class == personal.Time:
		return "1900-01-01", nil
	case class == personal.Network && c.Type == "inet6":
		return "::", nil
	case class == personal.Network:
		return "0.0.0.0", nil
	case class == personal.Binary && !strings.HasPrefix(c.Type, "binary"):
		return "", nil
	case class != personal.Text:
		return nil, errNoNeutral
	case dialect == appdb.Postgres && !isPostgresText(c.Type):
		return nil, errNoNeutral // an enumeration or a domain may refuse any text
	}
	// Where an application parses the text, the replacement keeps its form.
	forms := map[personal.Kind]string{personal.Email: "erased@example.invalid", personal.BirthDate: "1900-01-01", personal.IPAddress: "0.0.0.0"}
	for _, text := range []string{forms[finding.Kind], "[erased]"} {
		if text != "" && len(text) <= maxLength(c) {
			return text, nil
		}
	}
	return "-", nil
}

func isPostgresText(sqlType string) bool {
	return sqlType == "text" || strings.HasPrefix(sqlType, "character") || strings.HasSuffix(sqlType, "citext")
}

package sqlscrub

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/where"
)

// sampleRows is how many values of a compared column are read to see what it holds.
const sampleRows = 50

// compared is a column, or an expression, that steps compare with the subject.
type compared struct {
	where.Comparison
	steps []*step
	spell speller
	// from is a FROM clause in which the column can be selected. It is empty if none was found.
	from string
	// sqlType is the driver's name for the column's type, in upper case.
	sqlType string
	// sample has the text of some of the column's values, without NULLs.
	sample []string
}

var (
	numberTypePattern = regexp.MustCompile(`^(UNSIGNED )?((TINY|SMALL|MEDIUM|BIG)?INT(EGER|[248])?|DECIMAL|NUMERIC|FLOAT[48]?|DOUBLE)\b`)
	signedTypePattern = regexp.MustCompile(`^(TINY|SMALL|MEDIUM|BIG)?INT(EGER|[248])?\b`)
	// jsonPattern finds the operators and the function that return JSON, where text was probably meant.
	jsonPattern = regexp.MustCompile(`(?i)[-#]>[^>]*$|^JSON_EXTRACT\s*\(`)
)

func (c *compared) numeric() bool { return numberTypePattern.MatchString(c.sqlType) }

// printsPlainly reports whether the column shows each number in one way. An unsigned column of
// MySQL may be ZEROFILL.
func (c *compared) printsPlainly() bool { return signedTypePattern.MatchString(c.sqlType) }

func (c *compared) binary() bool {
	return strings.Contains(c.sqlType, "BINARY") || strings.Contains(c.sqlType, "BLOB")
}

func (c *compared) holdsJSON() bool {
	return strings.HasPrefix(c.sqlType, "JSON") || jsonPattern.MatchString(c.Column)
}

// inspect reads what each compared column holds. It fails for a comparison that can never be true,
// because the step would then find no rows and every subject would count as erased.
func (p *plan) inspect(ctx context.Context) error {
	var problems []error
	known := map[string]*compared{}
	for _, s := range p.steps {
		for i, comparison := range s.clause.Comparisons {
			if comparison.Negated || comparison.Identifier != "" {
				continue
			}
			// A subquery may compare a column of the step's table, or draw its rows from one.
			places := []string{s.quoted}
			if from := s.clause.Sources[i]; from != "" {
				places = []string{from, s.quoted, s.quoted + ", " + from}
			}
			id := fmt.Sprintf("%q %q %q", places, comparison.Column, comparison.Value)
			c := known[id]
			if c == nil {
				c = &compared{Comparison: comparison, spell: s.spellers[i]}
				known[id] = c
				p.compared = append(p.compared, c)
				err := c.locate(ctx, p, places)
				if err == nil {
					err = c.refuseHopeless(p.db.Dialect)
				}
				problems = append(problems, s.failure(err))
			}
			if !slices.Contains(c.steps, s) {
				c.steps = append(c.steps, s)
			}
		}
	}
	return errors.Join(problems...)
}

// locate samples the column in the first of the places that has it.
func (c *compared) locate(ctx context.Context, p *plan, places []string) error {
	column := "(" + c.Column + ")"
	for _, from := range places {
		query := "SELECT " + column + ", " + p.dialect.exact(column) + " FROM " + from + " LIMIT " + strconv.Itoa(sampleRows)
		rows, err := p.db.QueryContext(ctx, query)
		if isBadQuery(err) {
			continue // the step's own query reports it, if the condition is wrong
		} else if err != nil {
			return err
		}
		c.from = from
		return c.readSample(rows)
	}
	return nil
}

func (c *compared) readSample(rows *sql.Rows) error {
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		return err
	}
	c.sqlType = strings.ToUpper(types[0].DatabaseTypeName())
	for rows.Next() {
		var value any
		var text sql.NullString
		if err := rows.Scan(&value, &text); err != nil {
			return err
		}
		if text.Valid {
			c.sample = append(c.sample, text.String)
		}
	}
	return rows.Err()
}

// refuseHopeless fails if the column's type or its values show that it cannot equal an id.
func (c *compared) refuseHopeless(dialect appdb.Dialect) error {
	if !c.Textual() {
		return nil
	}
	if dialect == appdb.Postgres && strings.HasPrefix(c.sqlType, "_") {
		return c.neverMatches("is an array", "write EXISTS (SELECT 1 FROM unnest("+c.Column+") member WHERE member = :subject)")
	}
	if c.Value != nil {
		// Text around the subject may well build JSON.
		if len(c.sample) > 0 && !slices.ContainsFunc(c.sample, isText) {
			return c.cannotHold(c.sample[0], dialect)
		}
		return nil
	}
	// In a column that is meant for ids, one odd value does not show that the condition is wrong.
	suspect := c.binary() || c.holdsJSON()
	var found error
	for _, value := range c.sample {
		err := c.cannotHold(value, dialect)
		if err == nil && !suspect {
			return nil
		} else if err != nil {
			found = err
		}
	}
	return found
}

// cannotHold returns an error if a stored value is in a form that no id has.
func (c *compared) cannotHold(value string, dialect appdb.Dialect) error {
	switch {
	case !isText(value):
		return c.neverMatches("holds binary values", "compare it with UNHEX(REPLACE(:subject, '-', '')) or the like")
	case !json.Valid([]byte(value)):
		return nil
	case value[0] == '"':
		advice := "write ->> in place of ->"
		if dialect == appdb.MySQL {
			advice = "put JSON_UNQUOTE(…) around it, or write ->> in place of ->"
		}
		return c.neverMatches("holds JSON strings with their quotes", advice)
	case value[0] == '[' || value[0] == '{':
		return c.neverMatches("holds JSON arrays or objects", "compare one value inside it, or its elements in a subquery")
	}
	return nil
}

func (c *compared) neverMatches(why, advice string) error {
	return fmt.Errorf("where: %s %s, so it can never equal a subject's id; %s", c.Column, why, advice)
}

func isText(value string) bool {
	return utf8.ValidString(value) && !strings.ContainsFunc(value, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) })
}

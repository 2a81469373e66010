package sqlscrub

import (
	"context"
	"encoding/hex"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/internal/spelling"
)

// maxScannedRows bounds the search for an id in mixed letter case or with spaces, which no index helps.
const maxScannedRows = 1_000_000

var integerPattern = regexp.MustCompile(`^[-+]?[0-9]+$`)

// sought is a subject whose other spellings are looked for.
type sought struct {
	id string
	// absent is true if the id itself has found no row, now or before.
	absent bool
}

// uuid returns the 16 bytes of an id that is a UUID, or nil.
func (s sought) uuid() []byte {
	raw, err := hex.DecodeString(spelling.Fold(s.id))
	if err != nil || len(raw) != 16 {
		return nil
	}
	return raw
}

// variants returns the spellings to try besides the id. A UUID's are always tried, because they
// cannot be someone else's, and one table may write them differently from the next.
func (s sought) variants() []string {
	if !s.absent && s.uuid() == nil {
		return nil
	}
	// Decoding an id such as %00 gives bytes that a database may refuse.
	return slices.DeleteFunc(spelling.Variants(s.id), func(variant string) bool { return !isText(variant) })
}

// markNearMisses gives an error to each result whose subject has data under another spelling.
func (t *transaction) markNearMisses(ctx context.Context, subjects []string, results []processors.Result) error {
	all := make([]sought, len(subjects))
	for i, id := range subjects {
		all[i] = sought{id: id, absent: !t.present[id] && !t.plan.matched[id] && len(results[i].KeptByLaw) == 0}
	}
	misses := map[string][]processors.NearMiss{}
	unusable := map[string]error{}
	for _, c := range t.plan.compared {
		search := spellingSearch{transaction: t, column: c, found: map[string][]string{}, unusable: unusable}
		if err := search.run(ctx, all); err != nil {
			return c.steps[0].failure(err)
		}
		for id, others := range search.found {
			for _, other := range others {
				miss := processors.NearMiss{Subject: other, How: spelling.How(id, other)}
				if spelling.Fold(id) != spelling.Fold(other) {
					miss.How = "equal by the column's type or collation"
				}
				if !slices.Contains(misses[id], miss) {
					misses[id] = append(misses[id], miss)
				}
			}
		}
	}
	for i, id := range subjects {
		results[i].Err = processors.NearMisses(misses[id])
		if err := unusable[id]; err != nil {
			results[i].Err = err
		}
	}
	return nil
}

// spellingSearch finds the other spellings that one compared column has for some subjects.
type spellingSearch struct {
	*transaction
	column *compared
	// found maps each subject to its other spellings.
	found map[string][]string
	// unusable maps a subject to the reason why the condition cannot match its stored form.
	unusable map[string]error
}

func (s *spellingSearch) run(ctx context.Context, subjects []sought) error {
	c := s.column
	if c.from == "" || c.Value != nil {
		// The stored values do not show the ids, so the steps are asked about each likely spelling.
		for _, subject := range subjects {
			for _, variant := range subject.variants() {
				// A function such as decode may refuse other hyphens, and takes any letter case as equal.
				if c.Textual() || (subject.absent && strings.EqualFold(variant, subject.id)) {
					s.add(subject.id, variant)
				}
			}
		}
	}
	if c.from != "" {
		if err := s.collect(ctx, subjects); err != nil {
			return err
		}
	}
	return s.keepThoseWithData(ctx)
}

func (s *spellingSearch) add(id, other string) {
	if other != id && !slices.Contains(s.found[id], other) {
		s.found[id] = append(s.found[id], other)
	}
}

// collect asks for the stored values of all the subjects at once. If one of them is not plainly a
// spelling of a subject, only the database knows whose it is, and so each half is asked again.
func (s *spellingSearch) collect(ctx context.Context, subjects []sought) error {
	stored, err := s.storedValues(ctx, subjects)
	foreign := causeOf(withoutData(err)) == foreignCharacters
	if err != nil && !foreign {
		return err
	}
	if len(subjects) == 1 {
		s.addStored(subjects[0].id, stored)
		return nil
	}
	if len(stored) == 0 && !foreign {
		return nil
	}
	byFold := map[string][]string{}
	for _, subject := range subjects {
		folded := spelling.Fold(subject.id)
		byFold[folded] = append(byFold[folded], subject.id)
	}
	unclear := foreign
	for _, value := range stored {
		owners := byFold[spelling.Fold(value)]
		unclear = unclear || len(owners) == 0 || s.column.Value != nil
		for _, id := range owners {
			s.add(id, value)
		}
	}
	if !unclear {
		return nil
	}
	half := len(subjects) / 2
	if err := s.collect(ctx, subjects[:half]); err != nil {
		return err
	}
	return s.collect(ctx, subjects[half:])
}

// addStored notes the values that the database returned for one subject.
func (s *spellingSearch) addStored(id string, stored []string) {
	c := s.column
	for _, value := range stored {
		if value == id {
			continue
		}
		if c.Value != nil {
			for _, part := range partsLike(value, id) {
				s.add(id, part)
			}
		} else if err := c.cannotHold(value, s.plan.db.Dialect); err != nil {
			s.unusable[id] = c.steps[0].failure(err)
		} else {
			s.add(id, value)
		}
	}
}

// partsLike returns the parts of a value such as "user:AB" that may be the id in it. It returns
// every part of the id's length, because only those that find data are kept.
func partsLike(value, id string) []string {
	runes := []rune(value)
	length := len([]rune(id))
	var parts []string
	for start := 0; start+length <= len(runes); start++ {
		parts = append(parts, string(runes[start:start+length]))
	}
	return parts
}

// storedValues returns the column's values that the database takes for one of the subjects or for
// one of their variants.
func (s *spellingSearch) storedValues(ctx context.Context, subjects []sought) ([]string, error) {
	c := s.column
	d := s.plan.dialect
	column := "(" + c.Column + ")"
	selection := "SELECT DISTINCT " + d.exact(column) + " FROM " + c.from + " WHERE "
	var queries []query
	if c.Value != nil {
		if !c.Textual() {
			return nil, nil
		}
		for chunk := range slices.Chunk(subjects, unionSize) {
			q := &statement{dialect: d}
			queries = append(queries, q.query(join(chunk, " UNION ", func(subject sought) string {
				loose := column + " = " + q.expression(c.Value, subject.id)
				return selection + loose + " AND NOT (" + c.steps[0].equals(q, c.Comparison, nil, subject.id, false) + ")"
			})))
		}
		return s.texts(ctx, queries)
	}

	var indexed, scanned []any
	for _, subject := range subjects {
		indexed = append(indexed, s.indexValues(subject)...)
		if subject.absent && subject.uuid() == nil && !c.numeric() && c.sqlType != "UUID" {
			scanned = append(scanned, lowerASCII(subject.id), strings.ToLower(subject.id))
		}
	}
	for chunk := range slices.Chunk(indexed, d.maxParameters()) {
		q := &statement{dialect: d}
		if c.spell == nil {
			queries = append(queries, q.query(selection+q.in(d.exact(column), chunk)))
		} else {
			queries = append(queries, q.query(selection+q.in(column, chunk)))
		}
	}
	if len(scanned) > 0 {
		q := &statement{dialect: d}
		rows := "(SELECT " + column + " AS id FROM " + c.from + " LIMIT " + strconv.Itoa(maxScannedRows) + ") scanned"
		queries = append(queries, q.query("SELECT DISTINCT "+d.exact("id")+" FROM "+rows+" WHERE "+q.in("LOWER(TRIM("+s.asText("id")+"))", scanned)))
	}
	return s.texts(ctx, queries)
}

func (s *spellingSearch) asText(expression string) string {
	if s.plan.db.Dialect == appdb.MySQL {
		return "CONVERT(" + expression + " USING utf8mb4)"
	}
	return s.plan.dialect.exact(expression)
}

// lowerASCII is LOWER as SQLite and the "C" collation know it.
func lowerASCII(text string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, text)
}

// indexValues returns the values under which the column's index may list a subject's other spellings.
func (s *spellingSearch) indexValues(subject sought) []any {
	c := s.column
	dialect := s.plan.db.Dialect
	spellings := []string{subject.id}
	if number := strings.TrimSuffix(strings.TrimSpace(subject.id), ".0"); c.numeric() && integerPattern.MatchString(number) {
		// The database compares numbers, so one spelling finds them all.
		if n, err := strconv.ParseInt(number, 10, 64); err == nil && strconv.FormatInt(n, 10) == subject.id && c.printsPlainly() {
			return nil
		}
		spellings = []string{number}
	} else if c.numeric() && dialect == appdb.MySQL {
		return nil // MySQL would read the id as 0
	} else {
		spellings = append(spellings, subject.variants()...)
	}
	if c.holdsJSON() {
		spellings = append(spellings, `"`+subject.id+`"`)
	}
	var values []any
	for _, text := range spellings {
		if c.spell == nil {
			values = append(values, text)
		} else {
			values = append(values, c.spell(text)...)
		}
	}
	if raw := subject.uuid(); raw != nil && (c.binary() || dialect == appdb.SQLite) {
		values = append(values, raw)
	}
	return values
}

// keepThoseWithData drops the spellings under which no step has anything left to change.
func (s *spellingSearch) keepThoseWithData(ctx context.Context) error {
	others := slices.Concat(slices.Collect(maps.Values(s.found))...)
	slices.Sort(others)
	others = slices.Compact(others)
	hasData := map[string]bool{}
	for _, step := range s.column.steps {
		err := s.find(ctx, step, others, func(r row) error {
			hasData[others[r.owner]] = hasData[others[r.owner]] || r.count > 0
			return nil
		})
		if err != nil {
			return err
		}
	}
	for id := range s.found {
		s.found[id] = slices.DeleteFunc(s.found[id], func(other string) bool { return !hasData[other] })
		slices.Sort(s.found[id])
	}
	return nil
}

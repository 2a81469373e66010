// Package personal guesses which columns hold personal data, from their names, their types and a
// sample of their values. It does no I/O, and nothing that it returns quotes a value.
package personal

import (
	"slices"
	"strings"
)

// Kind is a kind of personal data.
type Kind string

// The kinds.
const (
	Name        Kind = "name"
	Email       Kind = "email"
	Phone       Kind = "phone"
	Address     Kind = "address"
	IPAddress   Kind = "ip_address"
	BirthDate   Kind = "birth_date"
	BankAccount Kind = "bank_account"
	Card        Kind = "card"
	NationalID  Kind = "national_id"
	Location    Kind = "location"
	Credential  Kind = "credential"
	FreeText    Kind = "free_text"
	Other       Kind = "other"
)

// Class is what a column's type lets it hold.
type Class int

// The classes.
const (
	Text Class = iota
	JSON
	Integer
	Decimal
	Time
	Network // an IP address type
	Choice  // an enumeration
	Binary
	Opaque // a boolean, a UUID and any other type that holds nothing personal by itself
)

// Table is what is known of a table.
type Table struct {
	Name string
	// Subjects is true for the table of the subjects themselves.
	Subjects bool
	// Owned is true if its rows refer to a person.
	Owned   bool
	Columns []Column
}

// Column is a column with a sample of its values.
type Column struct {
	Name  string
	Class Class
	// Values has the sampled values that are not empty. A value may be cut off after MaxValue characters.
	Values []string
}

// MaxValue is how many characters of a value are worth sampling.
const MaxValue = 8192

// Finding is a column that seems to hold personal data.
type Finding struct {
	Column string
	Kind   Kind
	// Why explains the guess, as in "by its name".
	Why string
	// Document is true if the sampled values are JSON documents.
	Document bool
	// Unsampled is true if the column had no values to judge by.
	Unsampled bool
	// Members is set if only these parts of a JSON document are personal.
	Members []Member
}

// Member is a personal value inside a JSON document.
type Member struct {
	Path string
	Kind Kind
	Why  string
}

const (
	byName      = "by its name"
	byValues    = "by its values"
	byType      = "by its type"
	byNeighbour = "by its values and the address beside it"
)

// Judge returns the personal columns of a table, and reports whether the table describes people.
func Judge(table Table) (findings []Finding, people bool) {
	j := newJudge(table)
	j.run()
	for i, column := range table.Columns {
		verdict := j.fields[i].verdict
		if inside, isDocument := j.judgeDocuments(column, verdict); isDocument {
			verdict = inside
			verdict.Document = true
		}
		if verdict.Kind != "" {
			verdict.Column = column.Name
			verdict.Unsampled = len(column.Values) == 0
			findings = append(findings, verdict)
		}
	}
	return findings, j.people
}

// field is a column, or a member of a JSON document, while it is judged.
type field struct {
	Column
	words []string
	// distinct has each sampled value once, trimmed.
	distinct []string
	verdict  Finding
}

// judge works through the fields of one table or one JSON object.
type judge struct {
	fields    []*field
	owned     bool
	people    bool
	catalogue bool
	writing   bool
}

func newJudge(table Table) *judge {
	words := Words(table.Name)
	j := &judge{
		owned:     table.Owned || table.Subjects,
		people:    table.Subjects || peopleTables.names(words),
		catalogue: !table.Subjects && catalogueTables.names(words),
		writing:   writingTables.names(words),
	}
	for _, column := range table.Columns {
		f := &field{Column: column, words: Words(column.Name)}
		seen := map[string]bool{}
		for _, value := range column.Values {
			value = strings.TrimSpace(value)
			if value != "" && !seen[value] {
				seen[value] = true
				f.distinct = append(f.distinct, value)
			}
		}
		j.fields = append(j.fields, f)
	}
	return j
}

// run judges in rounds, because what one round finds is context for the next. A column "name" is a
// person's once an email address was found beside it, and "state" is a place once a city was.
func (j *judge) run() {
	j.round(j.byShape, j.byTerm, j.byPersonsName)
	if !j.catalogue && j.found(Name, Email, Phone, BirthDate, NationalID) {
		j.people = true
	}
	j.round(j.byTerm, j.byPersonsName, j.byAge)
	j.round(j.byTerm, j.byAddressBefore, j.byVariedNouns, j.byProse)
}

// round gives each field that has no verdict the first one that a rule returns.
func (j *judge) round(rules ...func(at int) Finding) {
	for at, f := range j.fields {
		if f.Class == Opaque || (len(f.distinct) > 0 && atLeast(1, f.distinct, isYesOrNo)) {
			continue
		}
		for _, rule := range rules {
			if f.verdict.Kind == "" {
				f.verdict = rule(at)
			}
		}
	}
}

func (j *judge) found(kinds ...Kind) bool {
	return slices.ContainsFunc(j.fields, func(f *field) bool { return slices.Contains(kinds, f.verdict.Kind) })
}

// meets reports whether the field at a place has the context that a rule needs.
func (j *judge) meets(need need, at int) bool {
	switch need {
	case outsideCatalogue:
		return !j.catalogue || j.owned
	case nearPeople:
		return j.people || j.owned
	case ofPeople:
		return j.people
	case inWriting:
		return j.writing && (j.people || j.owned)
	case nearAddress:
		// A "state" whose values are all in lower case is a status.
		return j.besideAddress(at, 2) && !atLeast(1, j.fields[at].distinct, isLowerCase)
	}
	return true
}

// besideAddress reports whether a part of an address is at most so many fields away.
func (j *judge) besideAddress(at, distance int) bool {
	near := j.fields[max(0, at-distance):min(len(j.fields), at+distance+1)]
	return slices.ContainsFunc(near, func(f *field) bool { return f.verdict.Kind == Address })
}

func (j *judge) byShape(at int) Finding {
	f := j.fields[at]
	if f.Class == Network && j.meets(outsideCatalogue, at) {
		return Finding{Kind: IPAddress, Why: byType}
	}
	for _, s := range shapes {
		// Only an email address is unmistakable in the column of a product code or a version.
		if s.kind != Email && notAPerson.HasAny(f.words) {
			continue
		}
		if f.Class.canHold(s.kind) && j.meets(s.need, at) && atLeast(s.share, f.distinct, s.test) {
			return Finding{Kind: s.kind, Why: byValues}
		}
	}
	return Finding{}
}

func (j *judge) byTerm(at int) Finding {
	f := j.fields[at]
	for _, t := range terms {
		if !t.matches(f.words) {
			continue
		}
		if f.describesAValue(t) || !f.Class.canHold(t.kind) || !j.meets(t.need, at) {
			return Finding{}
		}
		if t.kind == Address && notAPlace.HasAny(f.words) {
			return Finding{}
		}
		// A number called "address" or "country" is a key of another table, and only a postcode is a number.
		if t.kind == Address && f.Class == Integer && !atLeast(0.6, f.distinct, postcodePattern.MatchString) {
			return Finding{}
		}
		return Finding{Kind: t.kind, Why: byName}
	}
	return Finding{}
}

// describesAValue reports whether a name such as "email_verified" only says something about the term.
func (f *field) describesAValue(t term) bool {
	if asksYesOrNo[f.words[0]] && t.kind != Phone && t.kind != Card {
		return true
	}
	last := f.words[len(f.words)-1]
	if t.kind == NationalID && last == "id" || t.kind == BirthDate && (last == "on" || last == "at") {
		return false
	}
	return aboutAValue[last]
}

// canHold reports whether a column of the class can hold a kind of data.
func (c Class) canHold(kind Kind) bool {
	switch c {
	case Text, JSON:
		return true
	case Integer:
		return slices.Contains([]Kind{Phone, Address, BirthDate, Card, BankAccount, NationalID, IPAddress}, kind)
	case Decimal:
		return kind == Location
	case Time:
		return kind == BirthDate
	case Choice:
		return kind == Other
	case Binary:
		return kind != FreeText
	}
	return false
}

func (j *judge) byPersonsName(at int) Finding {
	f := j.fields[at]
	if f.Class != Text || notAPerson.HasAny(f.words) {
		return Finding{}
	}
	if bareName.HasAny(f.words) && !aboutAValue[f.words[len(f.words)-1]] {
		unqualified := len(f.words) == 1 || plainQualifier.HasAny(f.words)
		if personRole.HasAny(f.words) || (unqualified && j.people) {
			return Finding{Kind: Name, Why: byName}
		}
	}
	// Products are often called after people, also in the lines of a subject's order.
	if !j.catalogue && atLeast(0.4, f.distinct, hasGivenName) && atLeast(0.8, f.distinct, isProperNoun) {
		return Finding{Kind: Name, Why: byValues}
	}
	return Finding{}
}

func (j *judge) byAge(at int) Finding {
	f := j.fields[at]
	if f.Class.canHold(BirthDate) && j.meets(nearPeople, at) && !notABirth.HasAny(f.words) && atLeast(0.5, f.distinct, isOldDate) {
		return Finding{Kind: BirthDate, Why: byValues}
	}
	return Finding{}
}

// byAddressBefore finds the postcode and the town that follow a street, whatever they are called.
func (j *judge) byAddressBefore(at int) Finding {
	f := j.fields[at]
	if f.Class != Text || !j.meets(nearPeople, at) || at == 0 || j.fields[at-1].verdict.Kind != Address {
		return Finding{}
	}
	if len(f.words) > 0 && (aboutAValue[f.words[len(f.words)-1]] || notAPerson.HasAny(f.words)) {
		return Finding{}
	}
	afterPostcode := atLeast(0.7, j.fields[at-1].distinct, postcodePattern.MatchString)
	isTown := (afterPostcode || f.varied()) && atLeast(0.8, f.distinct, isProperNoun) && !atLeast(0.5, f.distinct, isUpperCase)
	if isTown || atLeast(0.7, f.distinct, postcodePattern.MatchString) {
		return Finding{Kind: Address, Why: byNeighbour}
	}
	return Finding{}
}

func isUpperCase(value string) bool { return value == strings.ToUpper(value) }

// varied reports whether most rows have a value of their own, unlike a status or a category.
func (f *field) varied() bool {
	return len(f.distinct) >= 3 && (2*len(f.distinct) > len(f.Values) || len(f.distinct) >= 15)
}

// byVariedNouns finds surnames, and given names that the list lacks, in a table of people.
func (j *judge) byVariedNouns(at int) Finding {
	f := j.fields[at]
	if f.Class != Text || !j.people || notAPerson.HasAny(f.words) || notAName.HasAny(f.words) {
		return Finding{}
	}
	if f.varied() && atLeast(0.9, f.distinct, isProperNoun) && !atLeast(0.5, f.distinct, isUpperCase) {
		return Finding{Kind: Name, Why: byValues}
	}
	return Finding{}
}

func (j *judge) byProse(at int) Finding {
	f := j.fields[at]
	if f.Class != Text || j.catalogue {
		return Finding{}
	}
	if !notAPerson.HasAny(f.words) && slices.ContainsFunc(f.distinct, mentionsSomeone) {
		return Finding{Kind: FreeText, Why: "since some values hold an email address, a phone number or an IP address"}
	}
	if !j.meets(nearPeople, at) || notAPerson.HasAny(f.words) || bareName.HasAny(f.words) || !f.varied() {
		return Finding{}
	}
	prose := 0
	for _, value := range f.distinct {
		if isProse(value) {
			prose++
		}
	}
	if 3*prose >= len(f.distinct) {
		return Finding{Kind: FreeText, Why: byValues}
	}
	return Finding{}
}

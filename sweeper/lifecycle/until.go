package lifecycle

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Events, files and several sources may each give a grant its retention_until. An event or a file is a new
// statement, and replaces the date. A source repeats its rows at every reading, so the ledger keeps what each
// source last showed, and the latest of those dates counts. The date of an event or a file counts among them
// until a source changes its own.

// sourcePrefix starts the origin of a source's rows.
const sourcePrefix = "source:"

// shownDates has the retention_until of one grant by the name of the source that showed it. Zero is an empty
// value, and the empty name stands for an event or a file.
type shownDates map[string]Time

func parseShownDates(text string) shownDates {
	dates := shownDates{}
	for entry := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
		number, name, _ := strings.Cut(entry, " ")
		date, _ := strconv.ParseInt(number, 10, 64) // only String writes it
		dates[name] = Time(date)
	}
	return dates
}

func (dates shownDates) String() string {
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(dates)) {
		entries = append(entries, strconv.FormatInt(int64(dates[name]), 10)+" "+name)
	}
	return strings.Join(entries, ",")
}

// weighUntil gives a grant the retention_until that counts, if it states one. It returns the Fact.UntilShown
// for a grant that is new, and a warning if a later date has overruled the one that was stated.
func (s *Subject) weighUntil(p *Policy, e *Event) (shown, warning string) {
	if e.Type != ConsentGranted || e.RetentionUntil == 0 && !e.ClearsUntil {
		return "", ""
	}
	stated := e.RetentionUntil
	source, isSource := strings.CutPrefix(e.Origin, sourcePrefix)
	if e.Inferred {
		source += " (a row without granted_at)" // the source may have another row for the same grant
	}
	grant := s.sameGrant(e, e.At == 0)
	switch {
	case grant == nil && isSource:
		return shownDates{source: stated}.String(), ""
	case grant == nil:
		return "", ""
	case !isSource:
		grant.UntilShown = ""
		return "", ""
	}

	dates := parseShownDates(grant.UntilShown)
	if len(dates) == 0 && grant.Until != 0 {
		dates[""] = grant.Until
	}
	if before, known := dates[source]; known && before != stated || dates[""] == stated {
		delete(dates, "")
	}
	dates[source] = stated
	grant.UntilShown = dates.String()

	for _, name := range slices.Sorted(maps.Keys(dates)) {
		if dates[name] != e.RetentionUntil && s.endUnder(p, grant, dates[name]) > s.endUnder(p, grant, e.RetentionUntil) {
			e.RetentionUntil = dates[name]
			warning = overruledWarning(s.ID, name)
		}
	}
	e.ClearsUntil = e.RetentionUntil == 0
	return "", warning
}

// endUnder returns when a grant's retention would end if it had the given retention_until.
func (s *Subject) endUnder(p *Policy, grant *Fact, until Time) Time {
	if until != 0 {
		return until
	}
	k := Consent{Purpose: grant.Purpose, GrantedAt: grant.At}
	if recorded := consentAt(s.Consents(grant.Purpose), grant.At); recorded != nil {
		k = *recorded
	}
	k.RetentionUntil = 0
	return cmp.Or(k.Expiry(p), math.MaxInt64)
}

func overruledWarning(subject, source string) string {
	by := "the source " + source
	if source == "" {
		by = "an event or a file"
	}
	return fmt.Sprintf("subject %q: retention_until does not count, because %s keeps the data longer; make them agree", subject, by)
}

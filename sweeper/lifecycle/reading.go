package lifecycle

import "slices"

// The values of Item.Unlisted.
const (
	// RefDropped marks an item that its source no longer lists. That alone says nothing, but if the
	// source lists the ref for another subject, it has moved.
	RefDropped = "dropped"
	// RefReplaced marks an item in whose place its source lists another ref.
	RefReplaced = "replaced"
)

// Reading describes one whole reading of a source.
type Reading struct {
	Origin string
	// Withdrawals is true if the query has the column withdrawn_at.
	Withdrawals bool
	// Unasked names the processors for which the query has no column. It says nothing of their refs.
	Unasked []string
	// MissingIsDoubt is true if a row that vanishes may mean that its person was restored.
	MissingIsDoubt bool
}

// Observe compares the subject with all that a reading shows of it, to find what the source has
// stopped saying. Call it once those events are applied, and with none if the subject has no row.
// It reports whether anything has changed.
func (s *Subject) Observe(now Time, r Reading, shown []*Input) bool {
	changed := false
	if len(shown) > 0 || !r.MissingIsDoubt {
		changed = s.observeRefs(r, shown)
	}
	for i := range s.Facts {
		f := &s.Facts[i]
		if f.Origin != r.Origin {
			continue
		}
		c := s.firstOpen(func(c *Case) bool { return s.asksFor(f, c) })
		if c == nil {
			continue
		}
		lapse := s.lapseOf(f, r, shown)
		if lapse == f.Lapse || lapse != "" && f.Lapse == "" && s.explains(c, lapse) {
			continue
		}
		f.Lapse = lapse
		f.LapsedAt = 0
		if lapse != "" {
			f.LapsedAt = now
		}
		changed = true
	}
	return changed
}

// lapseOf says in which way a reading no longer shows a demand, or "" if that raises no doubt.
func (s *Subject) lapseOf(f *Fact, r Reading, shown []*Input) DoubtKind {
	hasRow := len(shown) > 0
	if f.Type == ConsentWithdrawn && hasRow {
		if !r.Withdrawals {
			return f.Lapse // a column that the query does not have changes nothing
		}
		shows := func(since Time) bool {
			return slices.ContainsFunc(shown, func(in *Input) bool {
				return in.Type == ConsentWithdrawn && in.Purpose == f.Purpose && in.At >= since
			})
		}
		hasRow = slices.ContainsFunc(shown, func(in *Input) bool { return in.Purpose == f.Purpose })
		same := func(in *Input) bool { return in.Type == ConsentWithdrawn && in.Purpose == f.Purpose && in.At == f.At }
		if hasRow && isPlaceholder(f.At) && !slices.ContainsFunc(shown, same) {
			return RequestCleared
		}
		for _, in := range shown {
			if k := s.clearedConsent(&in.Event, shows); k != nil && k.Purpose == f.Purpose && k.spans(f.At) {
				return RequestCleared
			}
		}
	}
	if !hasRow && r.MissingIsDoubt {
		return LeftTheSource
	}
	return ""
}

// explains reports whether the case's own work may be why its row has changed.
func (s *Subject) explains(c *Case, lapse DoubtKind) bool {
	if lapse == LeftTheSource {
		return c.BegunAt != 0
	}
	for t := range s.tasksOf(c) {
		if t.Item == 0 && (t.Count > 0 || t.Worker != "") {
			return true
		}
	}
	return false
}

// observeRefs notes which of the subject's items the source lists, and which it has stopped listing.
func (s *Subject) observeRefs(r Reading, shown []*Input) (changed bool) {
	if len(s.Items) == 0 {
		return false
	}
	listed := make(map[string]bool, len(shown))
	for _, in := range shown {
		if in.Type == ItemAdded {
			listed[in.Digest] = true
		}
	}
	type column struct{ purpose, processor string }
	var newlyIn []column // where the source lists a ref that it did not list before
	for i := range s.Items {
		item := &s.Items[i]
		if !item.Present() || !listed[item.Digest] {
			continue
		}
		isNew := item.Origin == "" || item.Unlisted != ""
		if place := (column{item.Purpose, item.Processor}); isNew && !slices.Contains(newlyIn, place) {
			newlyIn = append(newlyIn, place)
		}
		// Sources are read in the order of their names. The first that lists an item watches it, so that a
		// later one can still list it in the same run if the first stops.
		if isNew || r.Origin < item.Origin {
			item.Origin = r.Origin
			item.Unlisted = ""
			changed = true
		}
	}
	for i := range s.Items {
		item := &s.Items[i]
		watched := item.Present() || item.State == ItemDisowned
		if !watched || item.Origin != r.Origin || listed[item.Digest] || item.Unlisted == RefReplaced {
			continue
		}
		if slices.Contains(r.Unasked, item.Processor) {
			continue
		}
		was := item.Unlisted
		item.Unlisted = RefDropped
		if slices.Contains(newlyIn, column{item.Purpose, item.Processor}) {
			item.Unlisted = RefReplaced
		}
		changed = changed || item.Unlisted != was
	}
	return changed
}

// clearedConsent returns the consent whose withdrawal the event's source reported earlier, if the
// event's row now shows neither that withdrawal nor a new grant. shown reports whether another row of
// the same reading has a withdrawal of the purpose since the given time.
func (s *Subject) clearedConsent(e *Event, shown func(since Time) bool) *Consent {
	if !e.Unwithdrawn || len(s.Cases) == 0 || s.ScrubbedAt != 0 {
		return nil
	}
	k := s.LastConsent(e.Purpose)
	dated := e.At != 0 && !e.Inferred
	if dated {
		k = consentAt(s.Consents(e.Purpose), e.At)
	}
	if k == nil || k.WithdrawnAt == 0 || dated && e.At > k.WithdrawnAt {
		return nil
	}
	own := slices.ContainsFunc(s.Facts, func(f Fact) bool {
		return f.Type == ConsentWithdrawn && f.Purpose == e.Purpose && f.Origin == e.Origin && k.spans(f.At)
	})
	if !own || shown(k.from) {
		return nil
	}
	return k
}

// CheckUnwithdrawn refuses the event of a row whose source reported a withdrawal earlier and now shows
// neither that withdrawal nor a new grant. The withdrawal may have been a mistake, or the person may
// have consented again, and sweeperd cannot tell which until an operator says so. shown reports whether
// another row of the same reading has a withdrawal of the purpose since the given time.
func (s *Subject) CheckUnwithdrawn(e *Event, shown func(since Time) bool) error {
	k := s.clearedConsent(e, shown)
	if k == nil {
		return nil
	}
	decided := slices.ContainsFunc(s.Doubts, func(d Doubt) bool {
		return d.Kind == RequestCleared && d.Ending == KindDoubtDismissed && d.Purpose == e.Purpose && k.spans(s.Cases[d.Case-1].Through)
	})
	if decided {
		return nil
	}
	return Refuse(CodeWithdrawalMissing, "withdrawn_at is empty, but this source reported that %s was withdrawn at %s; put that back, or give a later granted_at", e.Purpose, k.WithdrawnAt)
}

package lifecycle

import (
	"slices"
	"sort"
	"time"
)

// Fact is a dated grant, withdrawal, activity, soft delete or reversal. Consents are derived
// from the facts in order of At, so the order in which they arrive makes no difference.
type Fact struct {
	No      int
	Type    EventType
	Purpose string
	At      Time
	Until   Time // a grant's explicit retention_until
	Case    int  // the case that this fact opened

	Inferred bool   // a grant whose time is a guess
	Origin   string // the state rows that reported a withdrawal or a soft delete
	// UntilShown lists, on a grant, the retention_until that each source last showed.
	UntilShown string

	// Lapse is set when the source that reported this demand stops showing it. It is the kind of
	// doubt that follows, and LapsedAt is when that was seen.
	Lapse    DoubtKind
	LapsedAt Time

	// The store finds expiring consents through an index on these two fields. One of them is set on
	// the last grant of each consent that may still expire: WatchUntil to its explicit end if it
	// has one, and otherwise WatchFrom to the start of its retention period.
	WatchUntil Time
	WatchFrom  Time
}

// Consent is a grant with its renewals: a grant that follows another with no withdrawal or
// erasure between them extends the same consent. Activity with no grant shows that a purpose is in
// use, and counts as a consent whose grant is not known.
type Consent struct {
	Purpose        string
	GrantedAt      Time // the latest grant; zero if none is known
	RetentionUntil Time
	LastActivityAt Time
	WithdrawnAt    Time
	EndedAt        Time // by withdrawal, request or erasure

	from, until                 Time // it holds the items from `from` up to `until`; zero is unbounded
	grant, withdrawal, activity int  // the numbers of these facts, or zero
	expired                     bool // it ended because its retention ran out
	resumed                     bool // activity after such an expiry began it
}

func (k *Consent) spans(at Time) bool { return at >= k.from && (k.until == 0 || at < k.until) }

// known reports whether a grant or activity shows that the consent existed.
func (k *Consent) known() bool { return k.activeAt() != 0 }

func (k *Consent) activeAt() Time { return max(k.GrantedAt, k.LastActivityAt) }

// Expiry returns when the consent's retention ends under the policy, or zero if it never does.
func (k *Consent) Expiry(p *Policy) Time {
	retain := p.Purposes[k.Purpose].Retain
	if k.RetentionUntil != 0 || !k.known() || retain.IsZero() {
		return k.RetentionUntil
	}
	return retain.After(k.activeAt(), p.Zone)
}

func (s *Subject) addFact(fact Fact) *Fact {
	fact.No = len(s.Facts) + 1
	s.Facts = append(s.Facts, fact)
	return &s.Facts[fact.No-1]
}

// Purposes lists, in order, the purposes that a fact, item or case of the subject names.
func (s *Subject) Purposes() []string {
	names := s.consentPurposes()
	for i := range s.Items {
		names = include(names, s.Items[i].Purpose)
	}
	for i := range s.Cases {
		names = include(names, s.Cases[i].Purpose)
	}
	return names
}

func (s *Subject) consentPurposes() (names []string) {
	if o := s.outlined(); o != nil {
		return slices.Clone(o.purposes)
	}
	for i := range s.Facts {
		if i == 0 || s.Facts[i].Purpose != s.Facts[i-1].Purpose {
			names = include(names, s.Facts[i].Purpose)
		}
	}
	return names
}

// include adds a name to a sorted set.
func include(set []string, name string) []string {
	if at, found := slices.BinarySearch(set, name); !found && name != "" {
		return slices.Insert(set, at, name)
	}
	return set
}

// Consents returns a purpose's consents, oldest first.
func (s *Subject) Consents(purpose string) []Consent {
	if s.outline == nil {
		return s.newTimeline(purpose).consents
	}
	return s.timelineOf(purpose).consents
}

// beginAfter returns the place of the first consent that begins after a time. Each consent begins where
// the one before it stops, so they are in order.
func beginAfter(consents []Consent, at Time) int {
	return sort.Search(len(consents), func(i int) bool { return consents[i].from > at })
}

// consentAt returns the consent that an item or case of that time belongs to, or nil.
func consentAt(consents []Consent, at Time) *Consent {
	if i := beginAfter(consents, at) - 1; i >= 0 && consents[i].spans(at) {
		return &consents[i]
	}
	return nil
}

// reportingLag is how long after storing an item an application may take to report the grant for it.
const reportingLag = time.Hour

// consentOfItem returns the consent that an item of that time belongs to, or nil. Applications store
// first and report second, so an item from just before a new grant belongs to that grant.
func consentOfItem(consents []Consent, at Time) *Consent {
	k := consentAt(consents, at)
	if k != nil && (k.EndedAt == 0 || at <= k.EndedAt) {
		return k
	}
	if i := beginAfter(consents, at); i < len(consents) && consents[i].from <= at.Add(reportingLag) {
		return &consents[i]
	}
	return k
}

// LastConsent returns the purpose's newest consent, or nil.
func (s *Subject) LastConsent(purpose string) *Consent {
	if consents := s.Consents(purpose); len(consents) > 0 {
		return &consents[len(consents)-1]
	}
	return nil
}

// anyConsent reports whether match holds for a known consent of any purpose.
func (s *Subject) anyConsent(match func(*Consent) bool) bool {
	for _, purpose := range s.consentPurposes() {
		consents := s.Consents(purpose)
		for i := range consents {
			if k := &consents[i]; k.known() && match(k) {
				return true
			}
		}
	}
	return false
}

// anyRecentConsent is anyConsent for a test that a newer consent is more likely to pass. It begins with the newest.
func (s *Subject) anyRecentConsent(match func(*Consent) bool) bool {
	for _, purpose := range s.consentPurposes() {
		consents := s.Consents(purpose)
		for i := len(consents) - 1; i >= 0; i-- {
			if k := &consents[i]; k.known() && match(k) {
				return true
			}
		}
	}
	return false
}

// LastCase returns the newest case that covers the consent, is not cancelled and matches, or nil.
func (s *Subject) LastCase(k *Consent, match func(*Case) bool) *Case {
	for i := len(s.Cases) - 1; i >= 0; i-- {
		if c := &s.Cases[i]; c.Status != StatusCancelled && c.coversConsent(k) && match(c) {
			return c
		}
	}
	return nil
}

// Access says why the subject's data may not be used for a purpose, or is empty if it may.
// It reads only the head, the facts and the cases.
func (s *Subject) Access(p *Policy, purpose string, now Time) string {
	switch {
	case s.ScrubbedAt != 0:
		return "erased"
	case s.DeletedAt != 0:
		return "soft_deleted"
	}
	k := s.LastConsent(purpose)
	if k == nil {
		k = &Consent{Purpose: purpose}
	}
	requested := s.LastCase(k, func(c *Case) bool { return c.Cause == CauseRequest })
	switch expiry := k.Expiry(p); {
	case requested != nil && !requested.Open():
		return "erased"
	case k.WithdrawnAt != 0:
		return "consent_withdrawn"
	case requested != nil:
		return "erasure_requested"
	case k.GrantedAt == 0 && k.resumed:
		return "expired"
	case k.GrantedAt == 0:
		return "no_consent"
	case k.EndedAt != 0 || expiry != 0 && expiry <= now:
		return "expired"
	}
	return ""
}

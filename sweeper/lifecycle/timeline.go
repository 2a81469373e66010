package lifecycle

import (
	"cmp"
	"slices"
)

// timeline turns the facts of one purpose into its consents.
type timeline struct {
	purpose  string
	consents []Consent
	last     *Fact // the fact that was added last
	// followed is how many of the first consents are known to have no withdrawal that lacks a case.
	followed int
}

func (s *Subject) newTimeline(purpose string) timeline {
	t := timeline{purpose: purpose}
	facts := s.factsInOrder(purpose)
	t.consents = slices.Grow(t.consents, (len(facts)+1)/2)
	for _, fact := range facts {
		t.add(fact)
	}
	return t
}

// add takes in a fact that is not earlier than the last one.
func (t *timeline) add(fact *Fact) {
	t.last = fact
	k := t.consentFor(fact)
	switch fact.Type {
	case ConsentGranted:
		k.GrantedAt = fact.At
		k.RetentionUntil = fact.Until
		k.grant = fact.No
	case Activity:
		k.LastActivityAt = fact.At
		k.activity = fact.No
	default:
		k.expired = fact.Type == expiryErased && k.EndedAt == 0
		k.EndedAt = cmp.Or(k.EndedAt, fact.At)
		if fact.Type == ConsentWithdrawn && k.WithdrawnAt == 0 {
			k.WithdrawnAt = fact.At
			k.withdrawal = fact.No
		}
	}
}

// consentFor returns the consent that the next fact belongs to. It begins a new one if the fact does.
func (t *timeline) consentFor(fact *Fact) *Consent {
	if len(t.consents) == 0 && fact.Type == ConsentGranted {
		return t.begin(Consent{from: fact.At})
	}
	if len(t.consents) == 0 {
		return t.begin(Consent{})
	}
	k := &t.consents[len(t.consents)-1]
	switch {
	case fact.Type == Activity && k.expired && k.RetentionUntil == 0:
		// The person came back after the erasure, so what is there now gets a new clock.
		k.until = k.EndedAt + 1
		return t.begin(Consent{from: k.until, resumed: true})
	case fact.Type == ConsentGranted && k.EndedAt != 0:
		k.until = fact.At
		return t.begin(Consent{from: fact.At})
	}
	return k
}

func (t *timeline) begin(k Consent) *Consent {
	k.Purpose = t.purpose
	t.consents = append(t.consents, k)
	return &t.consents[len(t.consents)-1]
}

// expiryErased is the type of the fact that stands for a complete retention case in a timeline.
const expiryErased EventType = "expiry_erased"

// factsInOrder returns a purpose's facts in order of time, without void withdrawals. Each case that ends
// a consent is added as a fact.
func (s *Subject) factsInOrder(purpose string) []*Fact {
	facts := make([]*Fact, 0, len(s.Facts))
	for i := range s.Facts {
		if s.Facts[i].Purpose == purpose && !s.void(&s.Facts[i]) {
			facts = append(facts, &s.Facts[i])
		}
	}
	for i := range s.Cases {
		c := &s.Cases[i]
		switch {
		case c.Full || c.Purpose != purpose:
		case c.Cause == CauseRequest && c.Status != StatusCancelled:
			facts = append(facts, &Fact{Type: ErasureRequested, At: c.Through})
		case c.Cause == CauseExpiry && c.Status == StatusComplete:
			facts = append(facts, &Fact{Type: expiryErased, At: c.Through})
		}
	}
	// Facts mostly arrive in order, and a long history then needs no sorting.
	for i := 1; i < len(facts); i++ {
		if facts[i].At <= facts[i-1].At && compareFacts(facts[i], facts[i-1]) < 0 {
			slices.SortStableFunc(facts, compareFacts)
			break
		}
	}
	return facts
}

func compareFacts(a, b *Fact) int {
	if a.At != b.At {
		return cmp.Compare(a.At, b.At)
	}
	return cmp.Compare(a.Type.Rank(), b.Type.Rank())
}

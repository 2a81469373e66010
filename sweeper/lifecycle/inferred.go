package lifecycle

import (
	"cmp"
	"slices"
)

// An inferred grant comes from a state row without granted_at, and shows only that a consent began at
// some time. A purpose therefore has at most one, which is its first grant. It is never dated after
// the end of a consent, because it would then start a new consent that nobody gave.

// placeInferred sets the time of an inferred grant, and reports whether the event may hold anything
// new. If a grant is already known, the event repeats that grant, and all that it can change is the
// retention_until of a consent that has not ended.
func (s *Subject) placeInferred(env Env, e *Event) bool {
	consents := slices.DeleteFunc(slices.Clone(s.Consents(e.Purpose)), func(k Consent) bool { return k.resumed && k.GrantedAt == 0 })
	if n := len(consents); n > 0 && consents[n-1].GrantedAt != 0 {
		k := &consents[n-1]
		tells := k.EndedAt == 0 && (e.RetentionUntil != 0 || s.Facts[k.grant-1].Inferred)
		if expiry := k.Expiry(env.Policy); n > 1 {
			// The row may describe an earlier consent, so it may extend this one but not shorten it.
			tells = tells && expiry != 0 && e.RetentionUntil > expiry
		}
		e.At = k.GrantedAt
		return tells && s.ScrubbedAt == 0
	}
	e.At = cmp.Or(e.At, env.Now)
	if len(consents) > 0 && consents[0].EndedAt != 0 {
		e.At = min(e.At, consents[0].EndedAt)
	}
	e.At = min(e.At, cmp.Or(s.deletedSince(), e.At))
	return s.ScrubbedAt == 0
}

// predateInferred moves the purpose's inferred grant back to the time of the event, if that is earlier.
// The guessed time must not come after a real grant, withdrawal or request.
func (s *Subject) predateInferred(e *Event) {
	if !s.mayHaveInferred() {
		return
	}
	for i := range s.Facts {
		if f := &s.Facts[i]; f.Inferred && f.Purpose == e.Purpose && f.At > e.At {
			f.At = e.At
			s.redraw()
		}
	}
}

package lifecycle

import "cmp"

// An inferred grant says only that a consent once began. So a purpose has at most one, as its first
// grant, and it never follows the end of a consent: it would be a new one that nobody gave.

// placeInferred dates an inferred grant, and reports whether it may tell anything. Where a grant is
// known, it restates that one, and can only bring a live consent's retention_until.
func (s *Subject) placeInferred(env Env, e *Event) bool {
	consents := s.Consents(e.Purpose)
	if n := len(consents); n > 0 && consents[n-1].GrantedAt != 0 {
		k := &consents[n-1]
		tells := k.EndedAt == 0 && (e.RetentionUntil != 0 || s.Facts[k.grant-1].Inferred)
		if expiry := k.Expiry(env.Policy); n > 1 {
			// The row may still speak of the earlier consent, so it cannot cut this one short.
			tells = tells && expiry != 0 && e.RetentionUntil > expiry
		}
		e.At = k.GrantedAt
		return tells && s.ScrubbedAt == 0
	}
	e.At = cmp.Or(e.At, env.Now)
	if len(consents) > 0 {
		e.At = min(e.At, consents[0].EndedAt)
	}
	e.At = min(e.At, cmp.Or(s.deletedSince(), e.At))
	return s.ScrubbedAt == 0
}

// predateInferred moves the purpose's inferred grant back to an earlier grant, withdrawal or
// request that arrives after it.
func (s *Subject) predateInferred(e *Event) {
	for i := range s.Facts {
		if f := &s.Facts[i]; f.Inferred && f.Purpose == e.Purpose {
			f.At = min(f.At, e.At)
		}
	}
}

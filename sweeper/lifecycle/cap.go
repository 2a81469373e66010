package lifecycle

import "time"

// ReasonImportUnfinished stops a whole run, because the rest of an import may hold a reversal or a hold.
const ReasonImportUnfinished = "import_unfinished"

// length is about how long the period lasts. It serves to compare periods of different units.
func (p Period) length() time.Duration { return time.Duration(p.n) * unitLength(p.unit) }

// Longer reports whether the period is longer than another.
func (p Period) Longer(other Period) bool { return p.length() > other.length() }

// CutFrom reports whether the period is under a tenth of a former one, as when 3d is typed for 3y.
func (p Period) CutFrom(former Period) bool { return !p.IsZero() && p.length() < former.length()/10 }

// ExpiredByCut reports whether a case is for a consent that would not have expired yet under the former retain.
func (s *Subject) ExpiredByCut(p *Policy, c *Case, former Period, now Time) bool {
	if c.Cause != CauseExpiry {
		return false
	}
	k := consentAt(s.Consents(c.Purpose), c.Through)
	return k != nil && k.RetentionUntil == 0 && former.After(k.activeAt(), p.Zone) > now
}

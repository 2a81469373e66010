package expire

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"

	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// A purpose whose must_keep was loosened or removed waits for acceptance as a changed rule does, and is listed
// with the rules until then.

// listedAs returns the name under which a purpose is listed. It has a prefix if a rule has the same name.
func (b *book) listedAs(purpose string) string {
	if slices.Contains(b.names(), purpose) {
		return "purposes." + purpose
	}
	return purpose
}

// loosenedPurposes describes each purpose whose earlier must_keep still protects.
func (b *book) loosenedPurposes() (statuses []RuleStatus) {
	for _, purpose := range b.purposes.Loosened() {
		earlier := b.purposes.Earlier(purpose)
		today := b.purposes.Configured(purpose)
		sum := sha256.Sum256([]byte(toJSON([]any{earlier, today})))
		status := RuleStatus{
			Rule:     b.listedAs(purpose),
			Purpose:  purpose,
			MustKeep: earlier[0].Basis,
			State:    StateChanged,
			Loosens:  true,
			Digest:   hex.EncodeToString(sum[:8]),
		}
		if len(today) == 0 {
			status.State = StateRemoved
		}
		statuses = append(statuses, status)
	}
	return statuses
}

// acceptPurpose ends the earlier must_keep of the purpose that an operator was shown. It reports false if
// what they were shown is no such purpose.
func (b *book) acceptPurpose(c *ledger.Change, operator string, seen RuleStatus) (isPurpose bool, err error) {
	for _, status := range b.loosenedPurposes() {
		switch {
		case status.Rule != seen.Rule:
		case status.Digest != seen.Digest:
			return true, lifecycle.Refuse(lifecycle.CodePlanChanged, "the purpose %s has changed since it was shown; look at it again", status.Purpose)
		default:
			return true, b.purposes.Accept(c, status.Purpose, operator)
		}
	}
	return false, nil
}

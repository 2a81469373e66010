package ledger

import (
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

const kindRetainConfirmed = "retain_confirmed"

type retainData struct {
	Retain lifecycle.Period `json:"retain"`
}

// RetainCuts returns the purposes whose retain is under a tenth of an earlier one, each with that
// earlier period. It compares with the longest period since an operator last confirmed one, so a cut
// that is made in several steps is found too.
func (l *Ledger) RetainCuts(tx *store.Tx) (map[string]lifecycle.Period, error) {
	entries, err := History(tx, kindPolicy, kindRetainConfirmed)
	if err != nil {
		return nil, err
	}
	longest := map[string]lifecycle.Period{}
	for _, entry := range entries {
		if err := l.followRetain(longest, &entry); err != nil {
			return nil, err
		}
	}
	cuts := map[string]lifecycle.Period{}
	for name, purpose := range l.Policy.Purposes {
		if purpose.Retain.CutFrom(longest[name]) {
			cuts[name] = longest[name]
		}
	}
	return cuts, nil
}

// followRetain updates each purpose's longest retain with one entry of the chain.
func (l *Ledger) followRetain(longest map[string]lifecycle.Period, entry *Recorded) error {
	if entry.Kind == kindRetainConfirmed {
		var confirmed retainData
		err := entry.Decode(&confirmed)
		longest[l.Names.Present.Purpose(entry.Name)] = confirmed.Retain
		return err
	}
	var policy PolicyRecord
	err := entry.Decode(&policy)
	for recorded, purpose := range policy.Purposes {
		name := l.Names.Present.Purpose(recorded)
		if purpose.Retain.Longer(longest[name]) {
			longest[name] = purpose.Retain
		}
	}
	return err
}

// ConfirmRetain records that a purpose's present retain is meant, however much shorter it is than before.
func (c *Change) ConfirmRetain(purpose string) error {
	retain := c.ledger.Policy.Purposes[purpose].Retain
	return c.Append(Entry{Kind: kindRetainConfirmed, Name: purpose, Data: retainData{Retain: retain}})
}

package ledger

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/go-json-experiment/json/jsontext"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

const kindPolicy = "policy"

// PolicyRecord is the policy as the ledger's own chain records it. The names are those of the configuration.
type PolicyRecord struct {
	Timezone        string                   `json:"timezone"`
	BackupWindow    lifecycle.Period         `json:"backup_window,omitzero"`
	RequestDeadline lifecycle.Period         `json:"request_deadline,omitzero"`
	Purposes        map[string]PurposeRecord `json:"purposes"`
	Triggers        map[string]TriggerRecord `json:"triggers"`
}

// PurposeRecord is a purpose in a PolicyRecord.
type PurposeRecord struct {
	Retain              lifecycle.Period `json:"retain,omitzero"`
	Processors          []string         `json:"processors,omitempty"`
	FullErasureWhenLast bool             `json:"full_erasure_when_last,omitempty"`
	FullErasureOnExpiry bool             `json:"full_erasure_on_expiry,omitempty"`
	MustKeep            string           `json:"must_keep,omitempty"`
	Notice              lifecycle.Period `json:"notice,omitzero"`
}

// TriggerRecord is a trigger in a PolicyRecord.
type TriggerRecord struct {
	Wait      lifecycle.Period `json:"wait,omitzero"`
	Deadline  lifecycle.Period `json:"deadline,omitzero"`
	Approvals int              `json:"approvals"`
}

// PolicyVersion is a policy with the time from which it was used.
type PolicyVersion struct {
	Since lifecycle.Time `json:"since"`
	PolicyRecord
}

func newPolicyRecord(p *lifecycle.Policy) PolicyRecord {
	record := PolicyRecord{
		Timezone: p.Zone.String(), BackupWindow: p.BackupWindow, RequestDeadline: p.RequestDeadline,
		Purposes: map[string]PurposeRecord{}, Triggers: map[string]TriggerRecord{},
	}
	for name, purpose := range p.Purposes {
		record.Purposes[name] = PurposeRecord{
			Retain:              purpose.Retain,
			Processors:          Union(purpose.Processors),
			FullErasureWhenLast: purpose.FullErasureWhenLast,
			FullErasureOnExpiry: purpose.FullErasureOnExpiry,
			MustKeep:            purpose.MustKeep,
			Notice:              purpose.Notice,
		}
	}
	for name, trigger := range p.Triggers {
		record.Triggers[name] = TriggerRecord{Wait: trigger.Wait, Deadline: trigger.Deadline, Approvals: trigger.Approvals}
	}
	return record
}

// PolicyHistory lists every policy that the ledger has been used with, oldest first.
func PolicyHistory(tx *store.Tx) ([]PolicyVersion, error) {
	entries, err := History(tx, kindPolicy)
	if err != nil {
		return nil, err
	}
	versions := make([]PolicyVersion, len(entries))
	for i, entry := range entries {
		versions[i].Since = entry.At
		if err := entry.Decode(&versions[i].PolicyRecord); err != nil {
			return nil, err
		}
	}
	return versions, nil
}

// RecordConfiguration adds the configuration to the ledger's own chain if it differs from the last one
// there. A process does this before its first change, so commands that only read leave no row.
func (l *Ledger) RecordConfiguration(ctx context.Context) error {
	if l.configurationRecorded.Load() {
		return nil
	}
	err := l.Store.Write(ctx, l.recordConfiguration)
	if errors.Is(err, ErrOwnChain) {
		return nil // nothing is erased while the chain is broken, and holds must still be recorded
	}
	l.configurationRecorded.Store(err == nil)
	return err
}

func (l *Ledger) recordConfiguration(tx *store.Tx) error {
	if err := tx.LockOwnChain(); err != nil {
		return err
	}
	if err := l.refuseOldNames(tx); err != nil {
		return err
	}
	if err := l.appendIfChanged(tx, Entry{Kind: kindPolicy, Data: newPolicyRecord(l.Policy)}); err != nil {
		return err
	}
	return l.recordReaches(tx)
}

// appendIfChanged adds an entry unless the newest of its kind and name has the same data.
func (l *Ledger) appendIfChanged(tx *store.Tx, entry Entry) error {
	latest, err := Latest(tx, entry.Kind, entry.Name)
	if err != nil {
		return err
	}
	text, err := json.Marshal(entry.Data)
	if err != nil {
		return err
	}
	data := jsontext.Value(text)
	if err := data.Canonicalize(); err != nil {
		return err
	}
	if latest != nil && string(latest.Data) == string(data) {
		return nil
	}
	return Append(tx, Origin{}, l.Now(), entry)
}

// Describe returns a text that changes whenever the policy, a name or a processor's reach does.
func (l *Ledger) Describe() (string, error) {
	text, err := json.Marshal([]any{newPolicyRecord(l.Policy), l.Policy.Processors, l.Names, l.Reaches})
	return string(text), err
}

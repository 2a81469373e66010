package ledger

import (
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

const kindPin = "pin"

// pinData is the data of a pin's row. The identity may name hosts and accounts, so only its digest is kept.
type pinData struct {
	IdentityDigest string `json:"identity_digest"`
}

func newPinData(tx *store.Tx, identity string) pinData {
	return pinData{IdentityDigest: tx.Keys().NoteDigest("", identity)}
}

// Pin is a processor's pin, compared with the ledger's own chain.
type Pin struct {
	store.Pin
	// Edited is set if the stored pin is missing, or is not the one that the chain records.
	Edited bool
}

// WritePin stores a processor's identity, and records it in the ledger's own chain.
func WritePin(tx *store.Tx, processor, identity string, now lifecycle.Time) error {
	if err := Append(tx, Origin{}, now, Entry{Kind: kindPin, Name: processor, Data: newPinData(tx, identity)}); err != nil {
		return err
	}
	return tx.SetPin(processor, identity, now)
}

// ReadPins returns, by processor, every pin that is stored or that the chain records.
func ReadPins(tx *store.Tx) (map[string]Pin, error) {
	stored, err := tx.Pins()
	if err != nil {
		return nil, err
	}
	entries, err := LatestOfKind(tx, kindPin)
	if err != nil {
		return nil, err
	}
	pins := make(map[string]Pin, len(stored))
	for name, pin := range stored {
		pins[name] = Pin{Pin: pin, Edited: true}
	}
	for name, entry := range entries {
		if len(entry.Data) == 0 {
			continue // the pin ended when its processor was renamed
		}
		var signed pinData
		if err := entry.Decode(&signed); err != nil {
			return nil, err
		}
		pins[name] = Pin{Pin: stored[name], Edited: signed != newPinData(tx, stored[name].Identity)}
	}
	return pins, nil
}

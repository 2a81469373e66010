package sweeper

import (
	"context"
	"encoding/json"
	"fmt"
)

// send delivers one message, with the identifiers that the receiver asked for.
func (e *Engine) send(ctx context.Context, receiver Receiver, id string, payload []byte) error {
	if len(receiver.Include) > 0 {
		var err error
		payload, err = e.withIdentifiers(ctx, payload, receiver.Include)
		if err != nil {
			return fmt.Errorf("cannot read the identifiers that the message includes: %w", err)
		}
	}
	return receiver.Send(ctx, id, payload)
}

// withIdentifiers adds the subject's identifiers to a message's data. They are read for each try and never
// enter the outbox, so the ledger has one copy of them, which it clears with the refs.
func (e *Engine) withIdentifiers(ctx context.Context, payload []byte, names []string) ([]byte, error) {
	var message struct {
		Type      string                     `json:"type"`
		Timestamp json.RawMessage            `json:"timestamp"`
		Data      map[string]json.RawMessage `json:"data"`
	}
	if err := json.Unmarshal(payload, &message); err != nil {
		return nil, err
	}
	var subject string
	if err := json.Unmarshal(message.Data["subject"], &subject); err != nil {
		return nil, err
	}
	known, err := e.gateway.IdentifiersOf(ctx, subject)
	if err != nil {
		return nil, err
	}
	included := map[string][]string{}
	for _, name := range names {
		included[name] = append([]string{}, known[name]...)
	}
	message.Data["identifiers"], err = json.Marshal(included)
	if err != nil {
		return nil, err
	}
	return json.Marshal(message)
}

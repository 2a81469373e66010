package sweeper

import (
	"context"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Export is what sweeperd holds on a subject. For an erased one it has only the status.
type Export struct {
	Status string `json:"status"`
	*Holdings
}

// Holdings is the content of an export.
type Holdings struct {
	Manifest
	ExportedAt lifecycle.Time `json:"exported_at"`
	Cases      []Case         `json:"cases"`
	Holds      []Hold         `json:"holds"`
	Requests   []Request      `json:"requests"`
	Notes      []Note         `json:"notes"`
}

// Note is personal evidence, which a full erasure clears.
type Note struct {
	Kind string         `json:"kind"` // ip, evidence, cancellation or chain_acceptance
	At   lifecycle.Time `json:"at"`
	Text string         `json:"text"`
}

// Export hands out sweeperd's own records of a subject, and logs that as an answered access request unless
// one is pending. CollectData gathers the data itself.
func (e *Engine) Export(ctx context.Context, by Caller, id string) (*Export, error) {
	var export Export
	err := e.ledger.UpdateSubject(ctx, by, id, func(c *ledger.Change, s *lifecycle.Subject) (err error) {
		s.LogExport(c.Env, lifecycle.Request{RequestedByKind: "caller", RequestedByID: by.Name})
		export = Export{Status: summarize(&s.Head).Status}
		if s.ScrubbedAt == 0 {
			export.Holdings, err = e.holdings(c.Tx, s)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return &export, nil
}

func (e *Engine) holdings(tx *store.Tx, s *lifecycle.Subject) (*Holdings, error) {
	view, err := e.viewSubject(tx, s)
	if err != nil {
		return nil, err
	}
	holdings := &Holdings{Manifest: view.Manifest, ExportedAt: e.Now(), Cases: view.Cases, Holds: view.Holds, Requests: view.Requests, Notes: []Note{}}
	ids := make([]int64, len(s.Notes))
	for i, note := range s.Notes {
		ids[i] = note.Text.ID
	}
	texts, err := tx.Texts(ids)
	for _, note := range s.Notes {
		if text := texts[note.Text.ID]; text != "" {
			holdings.Notes = append(holdings.Notes, Note{note.Kind, note.At, text})
		}
	}
	return holdings, err
}

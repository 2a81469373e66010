package sweeper

import (
	"context"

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

// Export returns what the ledger holds on a subject. It logs that as an answered access request, unless such a
// request is pending.
func (e *Engine) Export(ctx context.Context, by Caller, id string) (*Export, error) {
	var export Export
	err := e.ledger.UpdateSubject(ctx, by, id, func(c *ledger.Change, s *lifecycle.Subject) error {
		s.LogExport(c.Env, lifecycle.Request{RequestedByKind: "caller", RequestedByID: by.Name})
		export = (Export{Status: summarize(&s.Head).Status})
		if s.ScrubbedAt != 0 {
			return nil
		}
		view, err := e.viewSubject(c.Tx, s)
		if err != nil {
			return err
		}
		export.Holdings = &Holdings{Manifest: view.Manifest, ExportedAt: c.Env.Now, Cases: view.Cases, Holds: view.Holds, Requests: view.Requests, Notes: []Note{}}
		ids := make([]int64, len(s.Notes))
		for i, note := range s.Notes {
			ids[i] = note.Text.ID
		}
		texts, err := c.Texts(ids)
		for _, note := range s.Notes {
			if text := texts[note.Text.ID]; text != "" {
				export.Notes = append(export.Notes, Note{note.Kind, note.At, text})
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return &export, nil
}

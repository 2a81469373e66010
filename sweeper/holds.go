package sweeper

import (
	"context"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Hold is a legal reason to keep data. Events place and release it.
type Hold struct {
	Subject    string         `json:"subject"`
	Hold       string         `json:"hold"`
	Purpose    *string        `json:"purpose"` // null for the whole subject
	Basis      string         `json:"basis"`
	Authority  string         `json:"authority"`
	PlacedAt   lifecycle.Time `json:"placed_at"`
	ReviewAt   lifecycle.Time `json:"review_at"`
	ReviewDue  bool           `json:"review_due"`
	ReleasedAt lifecycle.Time `json:"released_at"`
	ReleasedBy string         `json:"released_by,omitempty"`

	no int
}

func viewHold(subject string, h lifecycle.Hold, now lifecycle.Time) Hold {
	return Hold{
		Subject: subject, Hold: h.Name, Purpose: ledger.Nullable(h.Purpose), Basis: h.Basis, Authority: h.Authority, PlacedAt: h.PlacedAt, ReviewAt: h.ReviewAt,
		ReviewDue: h.ReleasedAt == 0 && h.ReviewAt != 0 && h.ReviewAt <= now, ReleasedAt: h.ReleasedAt, ReleasedBy: h.ReleasedBy, no: h.No,
	}
}

// HoldFilter picks holds. Its zero value picks all holds that have not been released.
type HoldFilter struct {
	Subject         string
	IncludeReleased bool
	// ReviewDue picks only the holds in force that are past their review date.
	ReviewDue bool
}

// Holds lists holds by subject, and returns the cursor of the next page.
func (e *Engine) Holds(ctx context.Context, filter HoldFilter, page Page) ([]Hold, string, error) {
	if err := checkFilter("subject", filter.Subject); err != nil {
		return nil, "", err
	}
	return paged(ctx, e, page, func(tx *store.Tx, after store.Position, limit int) (list []Hold, err error) {
		var holds []store.Owned[lifecycle.Hold]
		if filter.ReviewDue {
			holds, err = tx.HoldsToReview(filter.Subject, e.Now(), after, limit)
		} else {
			holds, err = tx.Holds(filter.Subject, filter.IncludeReleased, after, limit)
		}
		for _, owned := range holds {
			list = append(list, viewHold(owned.Subject, owned.Record, e.Now()))
		}
		return list, err
	}, func(last Hold) store.Position { return store.Position{ID: last.Subject, Ordinal: last.no} })
}

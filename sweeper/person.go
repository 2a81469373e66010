package sweeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"sweeperd/processors"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// A person may write in although the application never reported them. This file lets their request
// create the subject, provided that their data is really there.

// requirePerson fails unless the ledger or a source knows the subject, or a processor has data under its id.
func (e *Engine) requirePerson(ctx context.Context, id string) error {
	if lifecycle.CheckSubject(id) != nil {
		return &NotFoundError{Kind: "subject", ID: id}
	}
	_, err := e.loadSubject(ctx, id)
	if !isNotFound(err) {
		return err
	}
	if _, err := e.intake.SyncSources(ctx, e.options.Sources); err != nil {
		return err
	}
	_, err = e.loadSubject(ctx, id)
	if !isNotFound(err) {
		return err
	}
	var failure error
	for _, name := range e.gateway.Names() {
		if traits := e.policy.Processors[name]; !traits.BySubject || traits.Manual {
			continue
		}
		result := e.gateway.Look(ctx, name, []processors.Target{{Subject: id}})[0]
		if result.Err != nil {
			failure = cmp.Or(failure, fmt.Errorf("%w, and %s cannot tell whether it has data for that id: %s", err, name, result.Err.Error()))
		} else if result.Count > 0 {
			return nil
		}
	}
	return cmp.Or(failure, err)
}

func isNotFound(err error) bool {
	_, missing := errors.AsType[*NotFoundError](err)
	return missing
}

// updatePerson changes a subject that has passed requirePerson. If the subject is not stored yet, it is
// created as of the time at which the person asked, which defaults to now.
func (e *Engine) updatePerson(ctx context.Context, by Caller, id string, askedAt lifecycle.Time, do func(*ledger.Change, *lifecycle.Subject) error) error {
	return e.ledger.Write(ctx, ledger.Origin{Caller: by}, func(c *ledger.Change) error {
		subjects, err := c.Load([]string{id})
		if err != nil {
			return err
		}
		s := subjects[0]
		if s.Revision == 0 {
			s.CreatedAt = cmp.Or(askedAt, c.Env.Now)
		}
		if err := do(c, s); err != nil {
			return err
		}
		return c.SaveSubject(s)
	})
}

package sweeper

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Request is a data subject's access, portability or erasure request.
type Request struct {
	ID                 string         `json:"id"`
	Subject            string         `json:"subject"`
	Kind               string         `json:"kind"`
	Status             string         `json:"status"`
	RequestedAt        lifecycle.Time `json:"requested_at"`
	DueAt              lifecycle.Time `json:"due_at"`
	Overdue            bool           `json:"overdue"`
	RespondedAt        lifecycle.Time `json:"responded_at"`
	RequestedByKind    *string        `json:"requested_by_kind"`
	RequestedByID      *string        `json:"requested_by_id"`
	VerificationMethod *string        `json:"verification_method"`
	ResponseRef        *string        `json:"response_ref"`
	// Meta is the caller's object. An erasure that answers the request adds its cascade_summary.
	Meta map[string]json.RawMessage `json:"meta"`
	// FollowsCase is true if a case answers or cancels the request.
	FollowsCase bool `json:"follows_case"`

	// CreatedAt and UpdatedAt are when the record was written. They are null if an older version wrote it.
	CreatedAt lifecycle.Time `json:"created_at"`
	UpdatedAt lifecycle.Time `json:"updated_at"`
	// ExportedAt is when the person's data was last exported for the request.
	ExportedAt      lifecycle.Time `json:"exported_at"`
	ExtendedAt      lifecycle.Time `json:"extended_at"`
	ExtendedBy      *string        `json:"extended_by"`
	ExtensionReason *string        `json:"extension_reason"`
	CancelReason    *string        `json:"cancel_reason"`
}

func viewRequest(subject string, r lifecycle.Request, now lifecycle.Time) Request {
	view := Request{
		ID: r.ID, Subject: subject, Kind: r.Kind, Status: r.Status, FollowsCase: r.Case != 0,
		RequestedAt: r.RequestedAt, DueAt: r.DueAt, Overdue: r.Overdue(now), RespondedAt: r.RespondedAt,
		RequestedByKind: ledger.Nullable(r.RequestedByKind), RequestedByID: ledger.Nullable(r.RequestedByID),
		VerificationMethod: ledger.Nullable(r.VerificationMethod), ResponseRef: ledger.Nullable(r.ResponseRef),
		CreatedAt: r.CreatedAt, UpdatedAt: r.UpdatedAt, ExportedAt: r.ExportedAt, CancelReason: ledger.Nullable(r.CancelReason),
		ExtendedAt: r.ExtendedAt, ExtendedBy: ledger.Nullable(r.ExtendedBy), ExtensionReason: ledger.Nullable(r.ExtensionReason),
		Meta: map[string]json.RawMessage{},
	}
	if r.Meta != "" {
		_ = json.Unmarshal([]byte(r.Meta), &view.Meta) // it was checked when it was stored
	}
	if r.Cascade != "" {
		view.Meta["cascade_summary"] = json.RawMessage(r.Cascade)
	}
	return view
}

// NewRequest is a request as it is filed. Only Subject and Kind are required.
type NewRequest struct {
	Subject            string
	Kind               string
	RequestedAt        lifecycle.Time // defaults to now
	RequestedByKind    string
	RequestedByID      string
	VerificationMethod string
	Meta               json.RawMessage // an object
}

func (r *NewRequest) check(now lifecycle.Time) error {
	var meta map[string]json.RawMessage
	switch {
	case r.Kind == "":
		return ledger.Invalid("kind: is missing; write access_request, erasure_request or portability_request")
	case r.RequestedAt > now.Add(24*time.Hour) || r.RequestedAt != 0 && r.RequestedAt.Std().Year() <= 1970:
		return ledger.Invalid("requested_at: %s is more than a day ahead, or a placeholder; write when the request came in", r.RequestedAt)
	case len(r.Meta) > 0 && (json.Unmarshal(r.Meta, &meta) != nil || meta == nil):
		return ledger.Invalid("meta: is not a JSON object")
	}
	return errors.Join(checkChoice("kind", r.Kind, lifecycle.RequestKinds()...), checkFilter("requested_by_kind", r.RequestedByKind),
		checkFilter("requested_by_id", r.RequestedByID), checkFilter("verification_method", r.VerificationMethod), ledger.Checked("meta", checkMeta(r.Meta)))
}

// OpenRequest starts a request's clock. It opens no case. A subject that the ledger does not know is
// refused, unless a processor has data under its id.
func (e *Engine) OpenRequest(ctx context.Context, by Caller, r NewRequest) (*Request, error) {
	if err := r.check(e.Now()); err != nil {
		return nil, err
	}
	if err := e.requirePerson(ctx, r.Subject); err != nil {
		return nil, err
	}
	var view Request
	err := e.updatePerson(ctx, by, r.Subject, r.RequestedAt, func(c *ledger.Change, s *lifecycle.Subject) error {
		opened := s.OpenRequest(c.Env, lifecycle.Request{
			Kind: r.Kind, RequestedAt: cmp.Or(r.RequestedAt, c.Env.Now), RequestedByKind: r.RequestedByKind, RequestedByID: r.RequestedByID,
			VerificationMethod: r.VerificationMethod, Meta: string(r.Meta),
		})
		view = viewRequest(s.ID, *opened, c.Env.Now)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &view, nil
}

// RespondToRequest marks a pending request as answered. responseRef, which may be empty, says where the answer is kept.
func (e *Engine) RespondToRequest(ctx context.Context, by Caller, id, responseRef string) (*Request, error) {
	if err := ledger.Checked("response_ref", lifecycle.CheckNote(responseRef)); err != nil {
		return nil, err
	}
	return e.updateRequest(ctx, by, id, func(env lifecycle.Env, s *lifecycle.Subject, r *lifecycle.Request) error {
		return s.CloseRequest(env, r, lifecycle.RequestResponded, responseRef)
	})
}

// CancelRequest closes a pending request without an answer.
func (e *Engine) CancelRequest(ctx context.Context, by Caller, id string) (*Request, error) {
	return e.CancelRequestWithReason(ctx, by, id, "")
}

// CancelRequestWithReason is CancelRequest with a reason, which stays with the request's record.
func (e *Engine) CancelRequestWithReason(ctx context.Context, by Caller, id, reason string) (*Request, error) {
	if err := ledger.Checked("reason", lifecycle.CheckNote(reason)); err != nil {
		return nil, err
	}
	return e.updateRequest(ctx, by, id, func(env lifecycle.Env, s *lifecycle.Subject, r *lifecycle.Request) error {
		return s.CancelRequest(env, r, reason)
	})
}

// ExtendRequest moves a pending request's due date. That is allowed once, and only before that date.
func (e *Engine) ExtendRequest(ctx context.Context, by Caller, id string, extension lifecycle.Extension) (*Request, error) {
	if now := e.Now(); extension.By.After(now, e.policy.Zone) <= now {
		return nil, ledger.Invalid("by: must be more than zero; write a period such as 2mo")
	}
	if err := checkDecision(extension.Name, extension.Reason); err != nil {
		return nil, err
	}
	return e.updateRequest(ctx, by, id, func(env lifecycle.Env, s *lifecycle.Subject, r *lifecycle.Request) error {
		return s.ExtendRequest(env, r, extension)
	})
}

// updateRequest changes one request, and returns it as it then stands.
func (e *Engine) updateRequest(ctx context.Context, by Caller, id string, change func(lifecycle.Env, *lifecycle.Subject, *lifecycle.Request) error) (*Request, error) {
	if lifecycle.CheckCode(id) != nil {
		return nil, &NotFoundError{Kind: "request", ID: id}
	}
	var view Request
	err := e.ledger.Write(ctx, ledger.Origin{Caller: by}, func(c *ledger.Change) error {
		subject, err := c.RequestSubject(id)
		if err != nil || subject == "" {
			return cmp.Or[error](err, &NotFoundError{Kind: "request", ID: id})
		}
		return c.Update([]string{subject}, func(s *lifecycle.Subject) error {
			r := s.Request(id)
			if r == nil {
				return &NotFoundError{Kind: "request", ID: id}
			}
			err := change(c.Env, s, r)
			view = viewRequest(s.ID, *r, c.Env.Now)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return &view, nil
}

// RequestFilter picks requests. Its zero value picks all.
type RequestFilter struct {
	Subject, Kind, Status string
	// OwnClock picks the pending requests that Engine.Status counts. It leaves out those that a case opened.
	OwnClock bool
}

// Requests lists pending requests, the most urgent first, and then the others. It returns the cursor of the next page.
func (e *Engine) Requests(ctx context.Context, filter RequestFilter, page Page) ([]Request, string, error) {
	err := errors.Join(checkFilter("subject", filter.Subject), checkChoice("kind", filter.Kind, lifecycle.RequestKinds()...),
		checkChoice("status", filter.Status, lifecycle.RequestPending, lifecycle.RequestResponded, lifecycle.RequestCancelled))
	if err != nil {
		return nil, "", err
	}
	return paged(ctx, e, page, func(tx *store.Tx, after store.Position, limit int) (list []Request, err error) {
		requests, err := tx.Requests(store.RequestFilter(filter), after, limit)
		for _, owned := range requests {
			list = append(list, viewRequest(owned.Subject, owned.Record, e.Now()))
		}
		return list, err
	}, func(last Request) store.Position {
		return store.Position{Closed: last.RespondedAt, Due: last.DueAt, ID: last.ID}
	})
}

// checkMeta checks a request's meta as a note, and also each text in it, since JSON can spell any character.
func checkMeta(meta json.RawMessage) error {
	if err := lifecycle.CheckNote(string(meta)); err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(meta))
	decoder.UseNumber()
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		text, _ := token.(string)
		if err := lifecycle.CheckNote(text); err != nil {
			return err
		}
	}
	return nil
}

package lifecycle

import (
	"cmp"
	"encoding/json"
	"slices"
)

// The kinds of request.
const (
	AccessRequest      = "access_request"
	ErasureRequest     = "erasure_request"
	PortabilityRequest = "portability_request"
)

// The statuses of a request.
const (
	RequestPending   = "pending"
	RequestResponded = "responded"
	RequestCancelled = "cancelled"
)

// bySystem is the RequestedByKind of a request that was opened by a case.
const bySystem = "system"

// byOperator is the RequestedByKind of a request that an operator entered together with its case.
const byOperator = "operator"

// RequestKinds lists every kind of request.
func RequestKinds() []string { return []string{AccessRequest, ErasureRequest, PortabilityRequest} }

// Request is a data subject's request, with its own clock. Once it is not pending it never changes.
type Request struct {
	ID                 string
	Kind               string
	Status             string
	RequestedAt        Time
	DueAt              Time
	RespondedAt        Time
	RequestedByKind    string
	RequestedByID      string
	VerificationMethod string
	ResponseRef        string
	Meta               string // the caller's JSON object
	Cascade            string // what the erasure that answered it erased, as JSON
	Case               int    // the case that will answer it, or zero

	// CreatedAt and UpdatedAt are when the record was written. They are zero if an older version wrote it.
	CreatedAt       Time
	UpdatedAt       Time
	ExportedAt      Time // when the person's data was last exported for it
	ExtendedAt      Time
	ExtendedBy      string
	ExtensionReason string
	CancelReason    string
}

// Overdue reports whether the request is pending after its due date. A request that a case opened is never
// overdue, because that case has the deadline. One that somebody filed keeps its own, whatever case follows.
func (r *Request) Overdue(now Time) bool {
	ownClock := r.Case == 0 || r.RequestedByKind != bySystem
	return r.Status == RequestPending && ownClock && now > r.DueAt
}

// follow ties the request to the case with that number, or unties it if the number is zero.
func (r *Request) follow(env Env, caseNo int) {
	r.Case = caseNo
	r.UpdatedAt = env.Now
}

// Request finds a request by its id, or returns nil.
func (s *Subject) Request(id string) *Request {
	return s.firstRequest(func(r *Request) bool { return r.ID == id })
}

func (s *Subject) firstRequest(match func(*Request) bool) *Request {
	if at := slices.IndexFunc(s.Requests, func(r Request) bool { return match(&r) }); at >= 0 {
		return &s.Requests[at]
	}
	return nil
}

func (s *Subject) pendingAccessRequest() *Request { return s.firstRequest((*Request).wantsCopy) }

func (r *Request) wantsCopy() bool { return r.Status == RequestPending && r.Kind != ErasureRequest }

// followsPurpose reports whether the request will be answered by the erasure of a single purpose.
func (s *Subject) followsPurpose(r *Request) bool { return r.Case != 0 && !s.Cases[r.Case-1].Full }

func (r *Request) awaitsErasure() bool { return r.Status == RequestPending && r.Kind == ErasureRequest }

func (s *Subject) addRequest(env Env, r Request) *Request {
	r.ID = "r_" + env.NewID()
	r.Status = RequestPending
	r.DueAt = cmp.Or(env.Policy.RequestDeadline, Days(30)).Deadline(r.RequestedAt, env.Policy.Zone)
	r.CreatedAt = env.Now
	r.UpdatedAt = env.Now
	s.Requests = append(s.Requests, r)
	return &s.Requests[len(s.Requests)-1]
}

// OpenRequest starts a request's clock. It opens no case.
func (s *Subject) OpenRequest(env Env, draft Request) *Request {
	r := s.addRequest(env, draft)
	if c := s.firstOpen((*Case).erasesPerson); c != nil && r.Kind == ErasureRequest {
		r.Case = c.No
	}
	s.log(Entry{Kind: KindRequestOpened, Request: snapshot(r)})
	return r
}

// LogExport records an export as an access request that was answered at once. It records nothing if
// an access request is pending. That request stays pending, since the application holds data too.
func (s *Subject) LogExport(env Env, draft Request) {
	if s.pendingAccessRequest() == nil {
		draft.Kind = AccessRequest
		draft.RequestedAt = env.Now
		s.answer(env, s.addRequest(env, draft), RequestResponded, "export")
	}
}

// CloseRequest answers or cancels a pending request. One that follows a case is closed by that case. The
// exception is a case that a hold has stopped: the person can then be told so, which answers the request.
func (s *Subject) CloseRequest(env Env, r *Request, status, responseRef string) error {
	if r.Status != RequestPending {
		return closedRequest(r)
	}
	if r.Case != 0 {
		c := &s.Cases[r.Case-1]
		if c.Status != StatusExempt || status != RequestResponded || r.RequestedByKind == bySystem {
			return Refuse("case_open", "request %s follows case %s; it is answered when that case completes, and cancelled with it", r.ID, c.ID)
		}
	}
	s.answer(env, r, status, responseRef)
	return nil
}

// CancelRequest closes a pending request without an answer. The reason may be empty.
func (s *Subject) CancelRequest(env Env, r *Request, reason string) error {
	if err := s.CloseRequest(env, r, RequestCancelled, ""); err != nil {
		return err
	}
	r.CancelReason = reason
	s.Journal[len(s.Journal)-1].Note = reason
	return nil
}

func closedRequest(r *Request) *Refusal {
	return Refuse(CodeRequestClosed, "request %s is %s and cannot change", r.ID, r.Status)
}

// Extension moves a request's due date.
type Extension struct {
	By     Period
	Name   string
	Reason string
}

// ExtendRequest moves the due date of a pending request. That is allowed once, and only before the request
// is overdue, so that an extension cannot hide a missed deadline. It does not move the deadline of a case.
func (s *Subject) ExtendRequest(env Env, r *Request, extension Extension) error {
	switch {
	case r.Status != RequestPending:
		return closedRequest(r)
	case r.ExtendedAt != 0:
		return Refuse("already_extended", "request %s was extended at %s, and can be extended only once", r.ID, r.ExtendedAt)
	case env.Now > r.DueAt:
		return Refuse("request_overdue", "request %s was due at %s, and can be extended only before that", r.ID, r.DueAt)
	}
	previous := r.DueAt
	if extension.By.calendar() {
		// The period counts from the last day, which ends just before the due date's midnight.
		r.DueAt = extension.By.Deadline(previous-1, env.Policy.Zone)
	} else {
		r.DueAt = extension.By.After(previous, env.Policy.Zone)
	}
	r.UpdatedAt = env.Now
	r.ExtendedAt = env.Now
	r.ExtendedBy = extension.Name
	r.ExtensionReason = extension.Reason
	s.log(Entry{Kind: KindRequestExtended, Request: snapshot(r), Names: []string{extension.Name}, Note: extension.Reason, PreviousDeadline: previous})
	return nil
}

// DataExport describes an archive of the person's data.
type DataExport struct {
	SHA256     string
	Processors []string
	Files      int
}

// LogDataExport records that an archive of the person's data was made, and notes it on each request that
// waits for one. If there is no such request, it logs one as LogExport does.
func (s *Subject) LogDataExport(env Env, export DataExport, draft Request) {
	s.log(Entry{Kind: KindDataExported, Archive: export.SHA256, Processors: export.Processors, Items: export.Files})
	for i := range s.Requests {
		if r := &s.Requests[i]; r.wantsCopy() {
			r.ExportedAt = env.Now
			r.UpdatedAt = env.Now
		}
	}
	draft.ExportedAt = env.Now
	s.LogExport(env, draft)
}

func (s *Subject) answer(env Env, r *Request, status, responseRef string) {
	r.Status = status
	r.RespondedAt = env.Now
	r.UpdatedAt = env.Now
	r.ResponseRef = responseRef
	kind := KindRequestServed
	if status == RequestCancelled {
		kind = KindRequestCanceled
	}
	s.log(Entry{Kind: kind, Request: snapshot(r)})
}

// linkErasureRequest ties the pending erasure requests to a full case, which will answer them. If
// there is no such request, it opens one.
func (s *Subject) linkErasureRequest(env Env, c *Case) {
	if !c.erasesPerson() || s.ScrubbedAt != 0 {
		return
	}
	if s.firstRequest(func(r *Request) bool { return r.awaitsErasure() && !s.followsPurpose(r) }) == nil {
		s.addRequest(env, Request{Kind: ErasureRequest, RequestedAt: c.StartedAt, RequestedByKind: bySystem, RequestedByID: c.Trigger})
	}
	for i := range s.Requests {
		if r := &s.Requests[i]; r.awaitsErasure() && r.Case == 0 {
			r.follow(env, c.No)
		}
	}
}

// unlinkErasureRequest unties the requests of a case that was cancelled or narrowed to one purpose.
// They pass to another open full case if there is one. Otherwise they are cancelled, which the
// case's own audit row records, except that a request which a person filed outlives a narrowed case.
func (s *Subject) unlinkErasureRequest(env Env, c *Case) {
	next := s.firstOpen((*Case).erasesPerson)
	for i := range s.Requests {
		switch r := &s.Requests[i]; {
		case !r.awaitsErasure() || r.Case != c.No:
		case next != nil:
			r.follow(env, next.No)
		case c.Open() && !s.openedByCase(r):
			r.follow(env, 0)
		default:
			r.Status = RequestCancelled
			r.RespondedAt = env.Now
			r.UpdatedAt = env.Now
			r.CancelReason = "case " + c.ID + " no longer erases this data"
		}
	}
}

func (s *Subject) openedByCase(r *Request) bool {
	return r.RequestedByKind == bySystem && slices.ContainsFunc(s.Cases, func(c Case) bool { return c.StartedAt == r.RequestedAt })
}

// answerErasureRequests answers the requests that a complete case has served: all of them after a full
// erasure, and otherwise those that follow the case.
func (s *Subject) answerErasureRequests(env Env, c *Case, summary *Summary) {
	for i := range s.Requests {
		if r := &s.Requests[i]; r.awaitsErasure() && (c.erasesPerson() || r.Case == c.No) {
			cascade, _ := json.Marshal(summary.Cascade) // a map of ints cannot fail
			r.Cascade = string(cascade)
			s.answer(env, r, RequestResponded, "")
		}
	}
}

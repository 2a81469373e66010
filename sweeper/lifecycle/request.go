package lifecycle

import (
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

func (s *Subject) pendingAccessRequest() *Request {
	return s.firstRequest(func(r *Request) bool { return r.Status == RequestPending && r.Kind != ErasureRequest })
}

func (r *Request) awaitsErasure() bool { return r.Status == RequestPending && r.Kind == ErasureRequest }

func (s *Subject) addRequest(env Env, r Request) *Request {
	r.ID = "r_" + env.NewID()
	r.Status = RequestPending
	r.DueAt = Days(30).Deadline(r.RequestedAt, env.Policy.Zone)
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

// CloseRequest answers or cancels a pending request.
func (s *Subject) CloseRequest(env Env, r *Request, status, responseRef string) error {
	if r.Status != RequestPending {
		return Refuse(CodeRequestClosed, "request %s is %s and cannot change", r.ID, r.Status)
	}
	if r.Case != 0 {
		return Refuse("case_open", "request %s follows case %s; it is answered when that case completes, and cancelled with it", r.ID, s.Cases[r.Case-1].ID)
	}
	s.answer(env, r, status, responseRef)
	return nil
}

func (s *Subject) answer(env Env, r *Request, status, responseRef string) {
	r.Status = status
	r.RespondedAt = env.Now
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
	if s.firstRequest((*Request).awaitsErasure) == nil {
		s.addRequest(env, Request{Kind: ErasureRequest, RequestedAt: c.StartedAt, RequestedByKind: bySystem, RequestedByID: c.Trigger})
	}
	for i := range s.Requests {
		if r := &s.Requests[i]; r.awaitsErasure() && r.Case == 0 {
			r.Case = c.No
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
			r.Case = next.No
		case c.Open() && !s.openedByCase(r):
			r.Case = 0
		default:
			r.Status = RequestCancelled
			r.RespondedAt = env.Now
		}
	}
}

func (s *Subject) openedByCase(r *Request) bool {
	return r.RequestedByKind == bySystem && slices.ContainsFunc(s.Cases, func(c Case) bool { return c.StartedAt == r.RequestedAt })
}

func (s *Subject) answerErasureRequests(env Env, summary *Summary) {
	cascade, _ := json.Marshal(summary.Cascade) // a map of ints cannot fail
	for i := range s.Requests {
		if r := &s.Requests[i]; r.awaitsErasure() {
			r.Cascade = string(cascade)
			s.answer(env, r, RequestResponded, "")
		}
	}
}

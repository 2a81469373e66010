// Package vendortest has stand-ins for Stripe, Auth0 and Mailchimp, written from those vendors' documentation,
// and one for a plain CRM. They keep their records in memory.
package vendortest

import (
	"net/http"
	"slices"
	"strings"
	"sync"

	"sweeperd/processors/internal/standin"
)

// Key is the secret that every stand-in accepts.
const Key = "key-of-the-stand-in"

// Call is one request that a stand-in received.
type Call = standin.Call

// Server is one vendor's stand-in.
type Server struct {
	standin.Front
	routes *http.ServeMux

	mu      sync.Mutex
	account string
	records []*record
	byID    map[string]*record
	tokens  map[string]bool // those that Auth0 has issued and not revoked
	issued  int
	// deferring makes a delete wait for FinishDeletes, and searchHides keeps records out of searches.
	deferring   bool
	searchHides bool
	refused     map[string]bool
}

// record is a customer, user or contact. A deleted one stays in the list, as it does in a search index that lags.
type record struct {
	id, email string
	folded    string // the email in lower case
	deleted   bool
	doomed    bool // its delete was accepted and is deferred
}

type object = map[string]any

func newServer() *Server {
	return &Server{routes: http.NewServeMux(), account: "acct_1", byID: map[string]*record{}, tokens: map[string]bool{}, refused: map[string]bool{}}
}

// ServeHTTP implements http.Handler.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.routes.ServeHTTP(w, r) }

// handle adds a route that needs the key or a token. answer runs under the server's lock.
func (s *Server) handle(pattern string, answer func(*http.Request) standin.Answer) {
	s.handleOpen(pattern, func(r *http.Request) standin.Answer {
		if key := keyOf(r); key != Key && !s.tokens[key] {
			return reply(http.StatusUnauthorized, object{"error": "unauthorized"})
		}
		return answer(r)
	})
}

func (s *Server) handleOpen(pattern string, answer func(*http.Request) standin.Answer) {
	s.routes.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		standin.Serve(&s.Front, w, r, keyOf(r), reply(http.StatusTooManyRequests, object{}), func() standin.Answer {
			s.mu.Lock()
			defer s.mu.Unlock()
			return answer(r)
		})
	})
}

func keyOf(r *http.Request) string {
	if _, password, ok := r.BasicAuth(); ok {
		return password
	}
	return strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
}

func reply(status int, body any) standin.Answer { return standin.Answer{Status: status, Body: body} }

// change runs a function under the server's lock.
func (s *Server) change(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

// Add stores a record, or brings a deleted one back.
func (s *Server) Add(id, email string) {
	s.change(func() {
		if s.byID[id] == nil {
			s.byID[id] = &record{}
			s.records = append(s.records, s.byID[id])
		}
		*s.byID[id] = record{id: id, email: email, folded: strings.ToLower(email)}
	})
}

// Has reports whether a record exists and is not deleted.
func (s *Server) Has(id string) (there bool) {
	s.change(func() { there = s.live(id) != nil })
	return there
}

// IDs lists the records that exist, sorted.
func (s *Server) IDs() (ids []string) {
	s.change(func() {
		for _, r := range s.where(func(r *record) bool { return !r.deleted }) {
			ids = append(ids, r.id)
		}
	})
	slices.Sort(ids)
	return ids
}

// SwitchAccount makes the key belong to another account, which has no records.
func (s *Server) SwitchAccount() {
	s.change(func() {
		s.account += "x"
		s.records = nil
		clear(s.byID)
	})
}

// Refuse makes every delete of one record fail.
func (s *Server) Refuse(id string) { s.change(func() { s.refused[id] = true }) }

// DeferDeletes makes the server accept deletes, and carry them out only at FinishDeletes.
func (s *Server) DeferDeletes() { s.change(func() { s.deferring = true }) }

// FinishDeletes carries out the deletes that were deferred.
func (s *Server) FinishDeletes() {
	s.change(func() {
		for _, r := range s.records {
			r.deleted = r.deleted || r.doomed
		}
	})
}

// HideFromSearch makes the CRM's search return nothing, as an index does that has dropped its entries.
func (s *Server) HideFromSearch() { s.change(func() { s.searchHides = true }) }

// RevokeTokens makes every token that was issued invalid.
func (s *Server) RevokeTokens() { s.change(func() { clear(s.tokens) }) }

func (s *Server) live(id string) *record {
	if r := s.byID[id]; r != nil && !r.deleted {
		return r
	}
	return nil
}

func (s *Server) where(match func(*record) bool) (found []*record) {
	for _, r := range s.records {
		if match(r) {
			found = append(found, r)
		}
	}
	return found
}

// remove deletes a live record and returns accepted. It returns absent if there is no such record.
func (s *Server) remove(id string, accepted, absent standin.Answer) standin.Answer {
	r := s.live(id)
	switch {
	case r == nil:
		return absent
	case s.refused[id]:
		return reply(http.StatusInternalServerError, object{"error": id})
	}
	r.doomed = true
	r.deleted = !s.deferring
	return accepted
}

// similar returns what a lagging search finds: deleted records too, and longer values, in any letter case.
func (s *Server) similar(value string) []*record {
	value = strings.ToLower(value)
	return s.where(func(r *record) bool { return strings.Contains(r.folded, value) })
}

// quotedEmail reads the value from a query of the form email:"VALUE".
func quotedEmail(query string) (string, bool) {
	inner, opened := strings.CutPrefix(query, `email:"`)
	inner, closed := strings.CutSuffix(inner, `"`)
	strayQuote := strings.Contains(strings.ReplaceAll(inner, `\"`, ""), `"`)
	return strings.ReplaceAll(inner, `\"`, `"`), opened && closed && !strayQuote
}

// pageSize is small, whatever a request asks for, so that tests page.
const pageSize = 2

// page returns the records that follow the one with the given id, and whether more follow those.
func page(records []*record, after string) (part []*record, more bool) {
	rest := records[slices.IndexFunc(records, func(r *record) bool { return r.id == after })+1:]
	return rest[:min(len(rest), pageSize)], len(rest) > pageSize
}

// listed describes records with the given name for their ids.
func listed(records []*record, idName string) []object {
	list := []object{}
	for _, r := range records {
		list = append(list, object{idName: r.id, "email": r.email})
	}
	return list
}

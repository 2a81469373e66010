// Package gotruetest is a stand-in for the part of GoTrue's admin API that sweeperd calls. It keeps
// everything in memory and opens no port by itself.
package gotruetest

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/google/uuid"

	"sweeperd/processors/internal/standin"
)

// BasePath follows the server's address in base_url.
const BasePath = "/auth/v1"

// Call is one request that the server received.
type Call = standin.Call

// Server is an http.Handler for one project. Its methods are safe for concurrent use. Calls,
// OnRequest, SetLatency, SetLimit, Peak and Refused come from the embedded front.
type Server struct {
	standin.Front

	key   string
	mu    sync.Mutex
	users map[string]*user
	fails map[string]int
}

type user struct{ softDeleted, referenced bool }

// New returns a project with no users, which the service key opens.
func New(serviceKey string) *Server {
	return &Server{key: serviceKey, users: map[string]*user{}, fails: map[string]int{}}
}

// AddUser creates users. An id is a UUID in lower case.
func (s *Server) AddUser(ids ...string) {
	for _, id := range ids {
		s.put(id, user{})
	}
}

// AddSoftDeletedUser creates a user who is marked as deleted, and whose row is still there.
func (s *Server) AddSoftDeletedUser(id string) { s.put(id, user{softDeleted: true}) }

// AddReferencedUser creates a user whom a foreign key keeps from being deleted.
func (s *Server) AddReferencedUser(id string) { s.put(id, user{referenced: true}) }

func (s *Server) put(id string, u user) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.users[id] = &u
}

// HasUser reports whether a user's row exists.
func (s *Server) HasUser(id string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.users[id] != nil
}

// Users returns the ids of the users that exist, sorted.
func (s *Server) Users() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Sorted(maps.Keys(s.users))
}

// Fail makes GET and DELETE of one user answer with a status, until it is called again with zero.
func (s *Server) Fail(id string, status int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fails[id] = status
}

type object = map[string]any

func refusal(status int, code string) standin.Answer {
	return standin.Answer{Status: status, Body: object{"code": status, "error_code": code, "msg": http.StatusText(status)}}
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	standin.Serve(&s.Front, w, r, r.Header.Get("apikey"), refusal(http.StatusTooManyRequests, "over_request_rate_limit"), func() standin.Answer {
		id, routed := strings.CutPrefix(r.URL.EscapedPath(), BasePath+"/admin/users/")
		switch {
		case !routed || r.Method != http.MethodGet && r.Method != http.MethodDelete:
			return standin.Answer{Status: http.StatusNotFound, Body: object{"message": "no route matched"}}
		case r.Header.Get("apikey") == "" || r.Header.Get("Authorization") == "":
			return refusal(http.StatusUnauthorized, "no_authorization")
		case r.Header.Get("apikey") != s.key || r.Header.Get("Authorization") != "Bearer "+s.key:
			return refusal(http.StatusForbidden, "bad_jwt")
		case uuid.Validate(id) != nil:
			return refusal(http.StatusNotFound, "validation_failed")
		}
		var options struct {
			Soft bool `json:"should_soft_delete"`
		}
		_ = json.NewDecoder(r.Body).Decode(&options) // the body is optional
		return s.answer(r.Method, strings.ToLower(id), options.Soft)
	})
}

func (s *Server) answer(method, id string, soft bool) standin.Answer {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch u := s.users[id]; {
	case s.fails[id] != 0:
		return refusal(s.fails[id], "unexpected_failure")
	case u == nil:
		return refusal(http.StatusNotFound, "user_not_found")
	case method == http.MethodGet && u.softDeleted:
		return standin.Answer{Status: http.StatusOK, Body: object{"id": id, "deleted_at": "2025-01-01T00:00:00Z"}}
	case method == http.MethodGet:
		return standin.Answer{Status: http.StatusOK, Body: object{"id": id}}
	case soft:
		u.softDeleted = true
	case u.referenced:
		return standin.Answer{Status: http.StatusInternalServerError, Body: object{"code": "23503", "detail": "Key (id)=(" + id + ") is still referenced"}}
	default:
		delete(s.users, id)
	}
	return standin.Answer{Status: http.StatusOK, Body: object{}}
}

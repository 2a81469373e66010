// Package gotrue deletes logins from GoTrue, the server behind Supabase Auth. It calls only base_url.
package gotrue

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/google/uuid"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote"
)

// nobody is an id that no user has. Identify asks for it, because only the real admin API answers with
// user_not_found.
const nobody = "00000000-0000-4000-8000-000000000000"

// Settings configures a processor of type gotrue.
type Settings struct {
	BaseURL     string            `yaml:"base_url"`
	ServiceKey  processors.Secret `yaml:"service_key"`
	Concurrency int               `yaml:"concurrency"`
	Timeout     string            `yaml:"timeout"`
}

// Defaults returns a *Settings with the default values.
func Defaults() processors.Settings {
	return &Settings{Concurrency: remote.DefaultConcurrency, Timeout: remote.DefaultTimeout}
}

// Open implements processors.Settings.
func (s *Settings) Open() (processors.Processor, error) {
	client, err := remote.New(remote.Options{
		URLKey: "base_url", URL: s.BaseURL, Example: "https://PROJECT.supabase.co/auth/v1", Concurrency: s.Concurrency, Timeout: s.Timeout,
	})
	if err := errors.Join(err, remote.RequireSecret("service_key", s.ServiceKey)); err != nil {
		return nil, err
	}
	return &server{client: client, key: s.ServiceKey}, nil
}

type server struct {
	client *remote.Client
	key    processors.Secret
}

func (s *server) Traits() processors.Traits { return processors.Traits{Items: true} }

func (s *server) Close() error { return s.client.Close() }

func (s *server) CleanRef(ref string) (string, error) {
	// The length is checked as well, because Parse takes any two extra characters around a UUID for braces.
	ref = strings.TrimSpace(ref)
	id, err := uuid.Parse(ref)
	if err != nil || len(ref) > len(nobody) {
		return "", errors.New("is not a user id; give the UUID from auth.users")
	}
	return id.String(), nil
}

// Identify checks that the URL accepts the key, and returns that URL. GoTrue has no call that names the
// project.
func (s *server) Identify(ctx context.Context) (string, error) {
	if _, err := s.exists(ctx, nobody); err != nil {
		return "", err
	}
	return s.client.Origin() + s.client.BasePath(), nil
}

func (s *server) Erase(ctx context.Context, targets []processors.Target) []processors.Result {
	return s.each(ctx, targets, s.delete)
}

func (s *server) Look(ctx context.Context, targets []processors.Target) []processors.Result {
	return s.each(ctx, targets, s.exists)
}

func (s *server) each(ctx context.Context, targets []processors.Target, do func(context.Context, string) (bool, error)) []processors.Result {
	return remote.Items(targets, s.CleanRef, func(ids []string) []processors.Result {
		return s.client.Each(ctx, len(ids), func(ctx context.Context, i int) processors.Result {
			return remote.Item(do(ctx, ids[i]))
		})
	})
}

func (s *server) delete(ctx context.Context, id string) (existed bool, err error) {
	reply, err := s.call(ctx, http.MethodDelete, id, []byte(`{"should_soft_delete":false}`))
	var fields map[string]json.RawMessage
	switch {
	case err != nil || isGone(reply):
		return false, err
	case reply.OK(&fields) && fields != nil && len(fields) == 0:
		return true, nil
	}
	return false, unexpected(reply)
}

// exists reports whether a user's row is there. A soft-deleted user still has one.
func (s *server) exists(ctx context.Context, id string) (bool, error) {
	record, err := s.user(ctx, id)
	return record != nil, err
}

// user returns a user's record as JSON, or nil if there is no such user.
func (s *server) user(ctx context.Context, id string) (json.RawMessage, error) {
	reply, err := s.call(ctx, http.MethodGet, id, nil)
	var user struct{ ID string }
	var record json.RawMessage
	switch {
	case err != nil || isGone(reply):
		return nil, err
	case reply.OK(&user) && strings.EqualFold(user.ID, id) && reply.Decode(&record):
		return record, nil
	}
	return nil, unexpected(reply)
}

func (s *server) call(ctx context.Context, method, id string, body []byte) (remote.Reply, error) {
	return s.client.Do(ctx, remote.Request{Method: method, Path: []string{"admin", "users", id}, Body: body, Authorize: func(header http.Header) error {
		key, err := remote.Credential("service_key", s.key)
		header.Set("apikey", key)
		header.Set("Authorization", "Bearer "+key)
		return err
	}})
}

type failure struct {
	Code      json.RawMessage `json:"code"` // a number or a string
	ErrorCode string          `json:"error_code"`
}

func isGone(reply remote.Reply) bool {
	var body failure
	return reply.Status == http.StatusNotFound && reply.Decode(&body) && body.ErrorCode == "user_not_found"
}

func unexpected(reply remote.Reply) error {
	var body failure
	switch {
	case !reply.Decode(&body):
	case strings.Trim(string(body.Code), `"`) == "23503":
		return reply.Unexpected("23503: a foreign key still points at the user; make it ON DELETE SET NULL or CASCADE, or clear it first")
	case slices.Contains([]string{"validation_failed", "no_authorization", "bad_jwt", "not_admin", "unexpected_failure"}, body.ErrorCode):
		return reply.Unexpected(body.ErrorCode)
	}
	return reply.Unexpected("")
}

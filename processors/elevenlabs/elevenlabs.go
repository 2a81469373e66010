// Package elevenlabs erases cloned voices, and the audio generated with them, from one ElevenLabs
// account. It calls only base_url.
package elevenlabs

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"unicode"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote"
)

const defaultURL = "https://api.elevenlabs.io"

// Settings configures a processor of type elevenlabs.
type Settings struct {
	APIKey        processors.Secret `yaml:"api_key"`
	BaseURL       string            `yaml:"base_url"`
	Concurrency   int               `yaml:"concurrency"`
	DeleteHistory bool              `yaml:"delete_history"`
	Timeout       string            `yaml:"timeout"`
}

// Defaults returns a *Settings with the default values.
func Defaults() processors.Settings {
	return &Settings{BaseURL: defaultURL, Concurrency: remote.DefaultConcurrency, DeleteHistory: true, Timeout: remote.DefaultTimeout}
}

// Open implements processors.Settings.
func (s *Settings) Open() (processors.Processor, error) {
	client, err := remote.New(remote.Options{URLKey: "base_url", URL: s.BaseURL, Example: defaultURL, Concurrency: s.Concurrency, Timeout: s.Timeout})
	if err == nil && strings.HasSuffix(client.BasePath(), "/v1") {
		err = &processors.SettingError{Key: "base_url", Problem: "ends in /v1; remove that part"}
	}
	if err := errors.Join(err, remote.RequireSecret("api_key", s.APIKey)); err != nil {
		return nil, err
	}
	return &account{client: client, key: s.APIKey, deleteHistory: s.DeleteHistory}, nil
}

type account struct {
	client        *remote.Client
	key           processors.Secret
	deleteHistory bool
	// anonymous is true if the last Identify could not tell whose key it is.
	anonymous atomic.Bool
}

func (a *account) Traits() processors.Traits { return processors.Traits{Items: true} }

func (a *account) Close() error { return a.client.Close() }

// CleanRef accepts only what can be a voice id. A name or a URL would wrongly read as "not found", and a proxy
// may unescape a slash.
func (a *account) CleanRef(ref string) (string, error) {
	ref = strings.TrimSpace(ref)
	if strings.Trim(ref, ".") == "" || strings.ContainsAny(ref, `/\, `) || strings.ContainsFunc(ref, unicode.IsControl) {
		return "", errors.New("is not a voice id; give the voice_id, not the voice's name or URL")
	}
	return ref, nil
}

func (a *account) Identify(ctx context.Context) (string, error) {
	reply, err := a.call(ctx, http.MethodGet, nil, "v1", "user")
	if err != nil {
		return "", err
	}
	var user struct {
		ID string `json:"user_id"`
	}
	if reply.OK(&user) && user.ID != "" && len(user.ID) <= 200 && !strings.ContainsFunc(user.ID, unicode.IsControl) {
		a.anonymous.Store(false)
		return "account " + user.ID, nil
	}
	// A key without user_read is pinned by its digest. Only a valid key is told that it lacks a permission, so
	// that reply shows that the key works.
	denied := reply.Status == http.StatusUnauthorized || reply.Status == http.StatusForbidden
	if !denied || errorCode(reply, "missing_permissions", "insufficient_permissions") == "" {
		return "", unexpected(reply)
	}
	a.anonymous.Store(true)
	key, err := remote.Credential("api_key", a.key)
	digest := sha256.Sum256([]byte(key))
	return fmt.Sprintf("key sha256:%x", digest[:16]), err
}

// Check tests that the key may read voices and history. It cannot test the permission to delete without
// deleting something.
func (a *account) Check(ctx context.Context) error {
	if _, err := a.voicePage(ctx, url.Values{"page_size": {"1"}}); err != nil {
		return fmt.Errorf("cannot list voices: %w", err)
	}
	if !a.deleteHistory {
		return nil
	}
	_, err := a.historyPage(ctx, url.Values{"page_size": {"1"}})
	return err
}

// cleanTarget accepts only an item, and cleans its ref.
func (a *account) cleanTarget(target processors.Target) (_ processors.Target, err error) {
	if target.Ref == "" {
		return target, errors.New("this processor erases items only, and the target has no ref")
	}
	target.Ref, err = a.CleanRef(target.Ref)
	return target, err
}

func refsOf(targets []processors.Target) []string {
	refs := make([]string, len(targets))
	for i, target := range targets {
		refs[i] = target.Ref
	}
	return refs
}

func (a *account) call(ctx context.Context, method string, query url.Values, path ...string) (remote.Reply, error) {
	return a.client.Do(ctx, remote.Request{Method: method, Path: path, Query: query, Authorize: func(header http.Header) error {
		key, err := remote.Credential("api_key", a.key)
		header.Set("xi-api-key", key)
		return err
	}})
}

// errorCode returns the first of codes that an error reply carries, or "". It reads both the old and the new
// format of such replies.
func errorCode(reply remote.Reply, codes ...string) string {
	var body struct {
		Detail struct{ Code, Status any }
	}
	if !reply.Decode(&body) {
		return ""
	}
	for _, code := range codes {
		if body.Detail.Code == code || body.Detail.Status == code {
			return code
		}
	}
	return ""
}

func unexpected(reply remote.Reply) error {
	return reply.Unexpected(errorCode(reply, "invalid_api_key", "missing_permissions", "insufficient_permissions"))
}

func voiceIsGone(reply remote.Reply) bool {
	return (reply.Status == http.StatusBadRequest || reply.Status == http.StatusNotFound) &&
		errorCode(reply, "voice_does_not_exist", "voice_not_found") != ""
}

func isDeleted(reply remote.Reply) bool {
	var body struct{ Status string }
	return reply.OK(&body) && body.Status == "ok"
}

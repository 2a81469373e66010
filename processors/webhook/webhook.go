// Package webhook erases and looks by sending signed requests to a service that the user runs. It calls only
// the configured url. docs/processors-http.md describes the protocol, and package receiver is a sample of such
// a service.
package webhook

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote"
)

const targetsPerCall = 100

// Settings configures a processor of type webhook.
type Settings struct {
	URL         string            `yaml:"url"`
	Secret      processors.Secret `yaml:"secret"`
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
		URLKey: "url", URL: s.URL, Example: "https://app.example/hooks/erase", AllowQuery: true, Concurrency: s.Concurrency, Timeout: s.Timeout,
	})
	if err := errors.Join(err, remote.RequireSecret("secret", s.Secret)); err != nil {
		return nil, err
	}
	return &endpoint{client: client, url: s.URL, secret: s.Secret}, nil
}

type endpoint struct {
	client *remote.Client
	url    string
	secret processors.Secret
}

func (e *endpoint) Traits() processors.Traits { return processors.Traits{Items: true, BySubject: true} }

func (e *endpoint) Close() error { return e.client.Close() }

// CleanRef returns the ref unchanged, since only the receiver knows what it means. It refuses invalid UTF-8,
// which JSON encoding would alter.
func (e *endpoint) CleanRef(ref string) (string, error) {
	if strings.TrimSpace(ref) == "" || !utf8.ValidString(ref) {
		return "", errors.New("is empty or not valid UTF-8")
	}
	return ref, nil
}

// Identify returns the receiver's identity and a digest of the URL. The URL itself is left out, since some
// URLs carry a token in their path.
func (e *endpoint) Identify(ctx context.Context) (string, error) {
	answer, err := e.call(ctx, typeIdentify, nil)
	if err != nil {
		return "", err
	}
	if answer.Identity == "" || len(answer.Identity) > 200 || strings.ContainsFunc(answer.Identity, unicode.IsControl) {
		return "", errors.New("the receiver gave no usable identity; it must be one line of 1 to 200 bytes")
	}
	digest := sha256.Sum256([]byte(e.url))
	return fmt.Sprintf("%s at %s (url sha256:%x)", answer.Identity, e.client.Origin(), digest[:8]), nil
}

func (e *endpoint) Erase(ctx context.Context, targets []processors.Target) []processors.Result {
	return e.inChunks(ctx, targets, e.erase)
}

func (e *endpoint) Look(ctx context.Context, targets []processors.Target) []processors.Result {
	return e.inChunks(ctx, targets, func(ctx context.Context, chunk []processors.Target) ([]processors.Result, error) {
		results, _, err := e.look(ctx, chunk)
		return results, err
	})
}

func (e *endpoint) clean(target processors.Target) (_ processors.Target, err error) {
	switch {
	case !utf8.ValidString(target.Subject):
		err = errors.New("the subject id is not valid UTF-8")
	case target.Ref != "":
		_, err = e.CleanRef(target.Ref)
	case strings.TrimSpace(target.Subject) == "":
		err = errors.New("the target has neither subject nor ref")
	}
	return target, err
}

type chunkFunc func(context.Context, []processors.Target) ([]processors.Result, error)

// halving calls do for a chunk. If the reply is too large, it tries each half in turn, so that one subject
// with very many refs does not fail the other targets.
func halving(ctx context.Context, chunk []processors.Target, do chunkFunc) ([]processors.Result, error) {
	results, err := do(ctx, chunk)
	if !errors.Is(err, remote.ErrTooLarge) || len(chunk) == 1 {
		return results, err
	}
	for half := range slices.Chunk(chunk, (len(chunk)+1)/2) {
		part, err := halving(ctx, half, do)
		if err != nil {
			part = processors.FailAll(len(half), err)
		}
		results = append(results, part...)
	}
	return results, nil
}

func (e *endpoint) inChunks(ctx context.Context, targets []processors.Target, do chunkFunc) []processors.Result {
	return remote.Valid(targets, e.clean, func(valid []processors.Target) []processors.Result {
		chunks := slices.Collect(slices.Chunk(valid, targetsPerCall))
		results := make([][]processors.Result, len(chunks))
		calls := e.client.Each(ctx, len(chunks), func(ctx context.Context, i int) (call processors.Result) {
			results[i], call.Err = halving(ctx, chunks[i], do)
			return call
		})
		for i, call := range calls {
			if call.Err != nil {
				results[i] = processors.FailAll(len(chunks[i]), call.Err)
			}
		}
		return slices.Concat(results...)
	})
}

func mayKeep(t processors.Target) bool { return t.Ref == "" && t.Keep != nil }

// look asks the receiver what it holds. It also returns, for each target, the refs that its Keep protects.
func (e *endpoint) look(ctx context.Context, targets []processors.Target) ([]processors.Result, [][]string, error) {
	asked := make([]target, len(targets))
	for i, t := range targets {
		asked[i] = target{Subject: t.Subject, Ref: t.Ref}
	}
	answer, err := e.call(ctx, typeLook, asked)
	if err != nil {
		return nil, nil, err
	}
	results := make([]processors.Result, len(targets))
	kept := make([][]string, len(targets))
	for i, seen := range answer.Results {
		results[i] = seen.result(asked[i])
		if results[i].Err != nil || !mayKeep(targets[i]) {
			continue
		}
		kept[i], err = protected(seen, targets[i].Keep)
		if err != nil {
			results[i] = processors.Result{Err: err}
			continue
		}
		results[i].Count -= len(kept[i])
		results[i].Kept = len(kept[i])
	}
	return results, kept, nil
}

// protected returns the refs of an outcome that must be kept.
func protected(seen outcome, keep func(string) (bool, error)) ([]string, error) {
	// Without the list nothing could be protected, and items that others still hold would be erased.
	if *seen.Count > 0 && seen.Refs == nil {
		return nil, errors.New(`the receiver counted a subject's records but gave no "refs"; it must list them, or give [] if they have none`)
	}
	var kept []string
	for _, ref := range slices.Compact(slices.Sorted(slices.Values(seen.Refs))) {
		yes, err := keep(ref)
		if err != nil {
			return nil, err
		}
		if yes {
			kept = append(kept, ref)
		}
	}
	return kept, nil
}

// erase asks the receiver to erase the targets. It looks first if a subject's records may include items that
// must be kept.
func (e *endpoint) erase(ctx context.Context, targets []processors.Target) (_ []processors.Result, err error) {
	results := make([]processors.Result, len(targets))
	kept := make([][]string, len(targets))
	if slices.ContainsFunc(targets, mayKeep) {
		results, kept, err = e.look(ctx, targets)
		if err != nil {
			return nil, err
		}
	}
	var asked []target
	var places []int
	for i, t := range targets {
		if results[i].Err == nil {
			asked = append(asked, target{Subject: t.Subject, Ref: t.Ref, Keep: kept[i]})
			places = append(places, i)
		}
	}
	if len(asked) == 0 {
		return results, nil
	}
	answer, err := e.call(ctx, typeErase, asked)
	if err != nil {
		return nil, err
	}
	for n, i := range places {
		results[i] = answer.Results[n].result(asked[n])
		results[i].Kept = len(kept[i])
	}
	return results, nil
}

package s3

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/minio/minio-go/v7"

	"sweeperd/processors"
	"sweeperd/processors/internal/aging"
	"sweeperd/processors/internal/layout"
	"sweeperd/processors/internal/spelling"
)

const (
	// concurrency is how many targets are worked on at once, over all calls.
	concurrency = 8
	maxKeySize  = 1024
)

type processor struct {
	identity   string
	bucketName string
	subjects   layout.Template
	transport  *transport
	connect    func() (*bucket, error)
	slots      chan struct{}
	proven     spelling.Proven
}

// scope is one key, or all the keys that begin with a prefix.
type scope struct {
	prefix string
	exact  bool
	// shallow lists each "directory" below the prefix as one entry, in place of its keys.
	shallow bool
}

func (s scope) holds(key string) bool {
	if s.exact {
		return key == s.prefix
	}
	return strings.HasPrefix(key, s.prefix)
}

func (p *processor) Traits() processors.Traits {
	return processors.Traits{Items: true, BySubject: !p.subjects.IsZero()}
}

// CleanRef validates a key and returns it unchanged, because S3 treats "/a", "./a" and "a" as three keys.
func (p *processor) CleanRef(ref string) (string, error) {
	switch {
	case strings.TrimSpace(ref) == "":
		return "", errors.New("the key is empty")
	case len(ref) > maxKeySize || !utf8.ValidString(ref) || strings.ContainsRune(ref, 0):
		return "", errors.New("a key is UTF-8 of at most 1,024 bytes, with no zero byte")
	case strings.HasPrefix(ref, "s3://") || strings.HasPrefix(ref, "https://") || strings.HasPrefix(ref, "http://"):
		// A URL matches no key, so the item would wrongly read as erased.
		return "", errors.New("the ref is a URL; give only the object's key")
	}
	return ref, nil
}

// Identify lists one key, which shows that the bucket exists and that the keys may read it.
func (p *processor) Identify(ctx context.Context) (string, error) {
	b, err := p.connect()
	if err != nil {
		return "", err
	}
	if err := b.list(ctx, p.probe(false), func(trace) bool { return false }); err != nil {
		return "", err
	}
	return p.identity, nil
}

// Check tests that the keys may list versions and unfinished uploads, which a look needs.
func (p *processor) Check(ctx context.Context) error {
	b, err := p.connect()
	if err != nil {
		return err
	}
	err = b.list(ctx, p.probe(true), func(trace) bool { return false })
	if err != nil && !errors.Is(err, errNoVersions) {
		return err
	}
	return b.uploads(ctx, "", func(trace) {})
}

func (p *processor) probe(versions bool) minio.ListObjectsOptions {
	return minio.ListObjectsOptions{Prefix: p.subjects.Common(), Recursive: true, MaxKeys: 1, WithVersions: versions}
}

func (p *processor) Erase(ctx context.Context, targets []processors.Target) []processors.Result {
	results := p.each(ctx, targets, func(b *bucket, target processors.Target, traces []trace) (int, error) {
		left, err := b.remove(ctx, traces)
		return countKeys(target, slices.DeleteFunc(traces, func(t trace) bool { return left[t.key] })), err
	})
	for i, target := range targets {
		if results[i].Count > 0 && target.Ref != "" && p.subjects.Owner(target.Ref) == target.Subject {
			p.proven.Add(target.Subject)
		}
	}
	return results
}

func (p *processor) Look(ctx context.Context, targets []processors.Target) []processors.Result {
	results := p.lookExactly(ctx, targets)
	p.findNearMisses(ctx, targets, results)
	p.findFolders(ctx, targets, results)
	return results
}

func (p *processor) lookExactly(ctx context.Context, targets []processors.Target) []processors.Result {
	return p.each(ctx, targets, func(_ *bucket, target processors.Target, traces []trace) (int, error) {
		return countKeys(target, traces), nil
	})
}

// List names each key once, even if only old versions or delete markers of it are left.
func (p *processor) List(ctx context.Context, visit func(processors.Target) error) error {
	b, err := p.connect()
	if err != nil {
		return err
	}
	var last string
	var stopped error
	err = b.versions(ctx, scope{}, func(t trace) bool {
		if t.key != last {
			last = t.key
			stopped = visit(processors.Target{Subject: p.subjects.Owner(t.key), Ref: t.key})
		}
		return stopped == nil
	})
	return errors.Join(err, stopped)
}

func (p *processor) Close() error {
	p.transport.base.CloseIdleConnections()
	return nil
}

// each finds the traces of each target and hands those that are not kept to act.
func (p *processor) each(ctx context.Context, targets []processors.Target, act func(*bucket, processors.Target, []trace) (int, error)) []processors.Result {
	b, err := p.connect()
	if err != nil {
		return processors.FailAll(len(targets), err)
	}
	duties, err := p.duties(aging.DutiesOf(targets))
	if err != nil {
		return processors.FailAll(len(targets), err)
	}
	uploads := sync.OnceValues(func() (map[string][]trace, error) { return p.uploadsBySubject(ctx, b, targets) })

	results := make([]processors.Result, len(targets))
	var group sync.WaitGroup
	for i, target := range targets {
		result := &results[i]
		select {
		case <-ctx.Done():
			result.Err = ctx.Err()
			continue
		case p.slots <- struct{}{}:
		}
		group.Go(func() {
			defer func() { <-p.slots }()
			var traces []trace
			traces, result.Kept, result.Err = p.find(ctx, b, target, uploads)
			traces, result.KeptByLaw = withoutProtected(traces, duties)
			if result.Err == nil && len(traces) > 0 {
				result.Count, result.Err = act(b, target, traces)
			}
		})
	}
	group.Wait()
	return results
}

// find returns the traces of a target that Keep does not protect, and counts the keys that it does.
func (p *processor) find(ctx context.Context, b *bucket, target processors.Target, uploads func() (map[string][]trace, error)) (traces []trace, kept int, err error) {
	if target.Ref == "" {
		return p.findSubject(ctx, b, target, uploads)
	}
	traces, err = p.findItem(ctx, b, target.Ref)
	return traces, 0, err
}

func (p *processor) findItem(ctx context.Context, b *bucket, ref string) ([]trace, error) {
	key, err := p.CleanRef(ref)
	if err != nil {
		return nil, err
	}
	// List the uploads first. An upload that completes between the two listings then appears in the second.
	var traces []trace
	err = b.uploads(ctx, key, func(t trace) {
		if t.key == key {
			traces = append(traces, t)
		}
	})
	if err == nil {
		err = b.versions(ctx, scope{prefix: key, exact: true}, func(t trace) bool {
			traces = append(traces, t)
			return true
		})
	}
	if err == nil && len(traces) == 0 {
		err = b.checkSpelling(ctx, key)
	}
	return traces, err
}

func (p *processor) findSubject(ctx context.Context, b *bucket, target processors.Target, uploads func() (map[string][]trace, error)) (traces []trace, kept int, err error) {
	prefix, err := p.subjects.Prefix(target.Subject)
	if err != nil {
		return nil, 0, err
	}
	unfinished, err := uploads()
	if err != nil {
		return nil, 0, err
	}
	traces = slices.Clone(unfinished[target.Subject])
	err = b.versions(ctx, scope{prefix: prefix}, func(t trace) bool {
		traces = append(traces, t)
		return true
	})
	if err != nil || target.Keep == nil {
		return traces, 0, err
	}

	keep := map[string]bool{}
	for _, t := range traces {
		if _, asked := keep[t.key]; asked {
			continue
		}
		keep[t.key], err = target.Keep(t.key)
		if err != nil {
			return nil, 0, fmt.Errorf("cannot tell whether an object must be kept: %w", err)
		}
		if keep[t.key] {
			kept++
		}
	}
	return slices.DeleteFunc(traces, func(t trace) bool { return keep[t.key] }), kept, nil
}

// uploadsBySubject returns the unfinished uploads of the targets' subjects. It lists the whole bucket, because
// MinIO treats the prefix of that listing as a complete key.
func (p *processor) uploadsBySubject(ctx context.Context, b *bucket, targets []processors.Target) (map[string][]trace, error) {
	uploads := map[string][]trace{}
	for _, target := range targets {
		uploads[target.Subject] = nil
	}
	err := b.uploads(ctx, "", func(t trace) {
		subject := p.subjects.Owner(t.key)
		if earlier, wanted := uploads[subject]; wanted {
			uploads[subject] = append(earlier, t)
		}
	})
	return uploads, err
}

// countKeys counts a target's keys. Empty folders under a subject's prefix do not count. They hold no
// content, and SeaweedFS shows them only once their files are gone, and cannot always delete them.
func countKeys(target processors.Target, traces []trace) int {
	keys := map[string]bool{}
	for _, t := range traces {
		if target.Ref != "" || !t.isFolder() {
			keys[t.key] = true
		}
	}
	return len(keys)
}

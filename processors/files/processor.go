package files

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"sweeperd/processors"
	"sweeperd/processors/internal/layout"
)

type processor struct {
	root      string
	subjects  layout.Template
	overwrite bool

	identified atomic.Pointer[string] // the last answer of Identify
}

func (p *processor) Traits() processors.Traits {
	return processors.Traits{Items: true, BySubject: !p.subjects.IsZero()}
}

func (p *processor) CleanRef(ref string) (string, error) { return cleanPath(ref) }

func (p *processor) Close() error { return nil }

// Check fails if files could not be unlinked from the root, as on a read-only mount.
func (p *processor) Check(ctx context.Context) error {
	v, err := openVolume(ctx, p.root)
	if err != nil {
		return err
	}
	defer v.close()

	if err := unix.Faccessat(v.fd, ".", unix.W_OK|unix.X_OK, unix.AT_EACCESS); err != nil {
		return fmt.Errorf("cannot write in the root %s: %w", p.root, err)
	}
	return nil
}

func (p *processor) Look(ctx context.Context, targets []processors.Target) []processors.Result {
	v, err := openVolume(ctx, p.root)
	if err != nil {
		return processors.FailAll(len(targets), err)
	}
	defer v.close()
	c := v.cursor()
	defer c.close()
	w := newWalker()

	results := make([]processors.Result, len(targets))
	for i, target := range targets {
		results[i] = p.look(ctx, c, w, target)
	}

	// A root that has never been identified may have no marker yet. Otherwise an absence counts only if the
	// right marker is there.
	err = p.recognize(v)
	if errors.Is(err, errNoMarker) && p.identified.Load() == nil {
		return results
	}
	for i, result := range results {
		if result.Count == 0 && result.Err == nil {
			results[i].Err = err
		}
	}
	return results
}

func (p *processor) look(ctx context.Context, c *cursor, w *walker, target processors.Target) (result processors.Result) {
	path, err := p.locate(target)
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return processors.Result{Err: err}
	}
	if target.Ref == "" {
		result.Kept, result.Err = w.subject(ctx, c, path, target, func(string) { result.Count++ })
		return result
	}
	if _, err := c.findFile(path); err == nil {
		result.Count = 1
	} else if !errors.Is(err, errAbsent) {
		result.Err = err
	}
	return result
}

// List names every file but the marker and those below another processor's root.
func (p *processor) List(ctx context.Context, visit func(processors.Target) error) error {
	v, err := openVolume(ctx, p.root)
	if err != nil {
		return err
	}
	defer v.close()
	if err := p.recognize(v); err != nil {
		return err
	}

	w := newWalker()
	w.file = func(ref string) error {
		return visit(processors.Target{Subject: p.subjects.Owner(ref), Ref: ref})
	}
	return w.walk(ctx, v.fd, ".", "")
}

package files

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"sweeperd/processors"
	"sweeperd/processors/internal/aging"
	"sweeperd/processors/internal/layout"
	"sweeperd/processors/internal/spelling"
)

type processor struct {
	root      string
	subjects  layout.Template
	overwrite bool

	identified atomic.Pointer[string] // the last answer of Identify
	proven     spelling.Proven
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
		return p.explainUnwritableRoot(err)
	}
	return nil
}

func (p *processor) explainUnwritableRoot(err error) error {
	if errors.Is(err, unix.EACCES) {
		return fmt.Errorf("cannot write in the root %s: %w; %s", p.root, err, p.accessRemedy())
	}
	return fmt.Errorf("cannot write in the root %s: %w", p.root, err)
}

func (p *processor) Look(ctx context.Context, targets []processors.Target) []processors.Result {
	v, err := openVolume(ctx, p.root)
	if err != nil {
		return processors.FailAll(len(targets), err)
	}
	defer v.close()
	duties, err := p.duties(aging.DutiesOf(targets))
	if err != nil {
		return processors.FailAll(len(targets), err)
	}
	c := v.cursor()
	defer c.close()
	w := newWalker()

	results := make([]processors.Result, len(targets))
	for i, target := range targets {
		results[i] = p.look(ctx, c, w, target, duties)
	}
	p.findNearMisses(ctx, c, targets, results)

	// A root that has never been identified may have no marker yet. Otherwise an absence counts only if the
	// right marker is there.
	err = p.recognize(v)
	if errors.Is(err, errNoMarker) && p.identified.Load() == nil {
		return results
	}
	for i, result := range results {
		// The engine may drop a near miss and then read the result as an absence, so this error replaces it.
		_, nearMiss := errors.AsType[*processors.NearMissError](result.Err)
		if err != nil && result.Count == 0 && (result.Err == nil || nearMiss) {
			results[i].Err = err
		}
	}
	return results
}

func (p *processor) look(ctx context.Context, c *cursor, w *walker, target processors.Target, duties aging.Duties) (result processors.Result) {
	path, err := p.locate(target)
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return processors.Result{Err: err}
	}
	count := func(ref string, file *entry) error {
		kept := duties.Protecting(ref, file.modified())
		result.KeptByLaw = aging.Merge(result.KeptByLaw, kept)
		if len(kept) == 0 {
			result.Count++
		}
		return nil
	}
	result.Kept, result.Err = w.target(ctx, c, path, target, count)
	return result
}

// List names every file but the marker and those in another mount or below another processor's root.
func (p *processor) List(ctx context.Context, visit func(processors.Target) error) error {
	v, err := p.openRecognized(ctx)
	if err != nil {
		return err
	}
	defer v.close()

	w := newWalker()
	w.file = func(ref string, _ *entry) error {
		return visit(processors.Target{Subject: p.subjects.Owner(ref), Ref: ref})
	}
	return w.walk(ctx, v.cursor(), v.fd, ".", "")
}

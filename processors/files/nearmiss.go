package files

import (
	"context"
	"errors"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"sweeperd/processors"
	"sweeperd/processors/internal/aging"
	"sweeperd/processors/internal/spelling"
)

// findNearMisses fails the targets that counted nothing, but have data under another spelling.
func (p *processor) findNearMisses(ctx context.Context, c *cursor, targets []processors.Target, results []processors.Result) {
	w := newWalker()
	place := spelling.Place{
		Name:     filepath.Base(p.root),
		Subjects: p.subjects,
		Proven:   &p.proven,
		List: func(dir string, _ int, visit func(string)) (bool, error) {
			return true, w.listNames(ctx, c, strings.TrimSuffix(dir, "/"), visit)
		},
		Look: func(others []processors.Target) []processors.Result {
			seen := make([]processors.Result, len(others))
			for i, other := range others {
				seen[i] = p.lookAtCandidate(ctx, c, w, other)
			}
			return seen
		},
	}
	place.Search(targets, results)
}

// lookAtCandidate is look for a spelling that was guessed. If that names the wrong kind of thing,
// such as a directory for a ref, the guess was wrong and nothing is counted.
func (p *processor) lookAtCandidate(ctx context.Context, c *cursor, w *walker, target processors.Target) processors.Result {
	if _, err := p.locate(target); err != nil {
		return processors.Result{}
	}
	seen := p.look(ctx, c, w, target, aging.Duties{})
	if errors.Is(seen.Err, errDirectory) || errors.Is(seen.Err, errSubjectNotDirectory) {
		return processors.Result{}
	}
	if seen.Count > 0 {
		seen.Err = nil // data was found, so it does not matter that some of the tree could not be read
	}
	return seen
}

// listNames visits the names in one directory. A directory that is not there has none.
func (w *walker) listNames(ctx context.Context, c *cursor, dir string, visit func(name string)) error {
	parent, err := c.enter(dir)
	if errors.Is(err, errAbsent) {
		return nil
	}
	if err != nil {
		return err
	}
	// Open it again, because reading moves the position of a descriptor that the cursor keeps.
	fd, err := openAt(parent, ".", unix.O_RDONLY|unix.O_DIRECTORY)
	if isMissing(err) {
		return nil
	}
	if err != nil {
		return failed("open a directory", err)
	}
	defer closeFD(fd)

	for ctx.Err() == nil {
		names, done, err := w.read(fd)
		for _, name := range names {
			visit(name)
		}
		if done {
			return err
		}
	}
	return ctx.Err()
}

package files

import (
	"context"
	"errors"
	"fmt"
	"path"

	"golang.org/x/sys/unix"

	"sweeperd/processors"
)

var (
	errSubjectNotDirectory = errors.New("a link or a file is where the subject's directory should be")
	errNestedRoot          = errors.New("the subject's directory holds a " + markerName + " marker, so it is another processor's root")
)

// walker visits a tree without following links or entering other mounts.
type walker struct {
	// file is called for each entry that is not a directory.
	file func(ref string, e *entry) error
	// dir is called for each directory after its content. It is optional.
	dir func(path string)
	// nestedRoot is the error to return when a directory below the root has a marker. If it is nil, that
	// directory is skipped.
	nestedRoot error
	// erasing is true if files are removed during the walk. Each directory is then read whole first, because
	// some systems skip entries of a directory that changes.
	erasing bool
	// unreadable is told of each directory that cannot be opened, and the walk then goes on. If it is
	// nil, such a directory ends the walk.
	unreadable func(error)
	// metMount is set when the walk has passed over another mount.
	metMount bool

	buffer []byte
}

func newWalker() *walker { return &walker{buffer: make([]byte, 16<<10)} }

// target visits an item's file, or the files of a subject as subject does. path is where the target lies.
func (w *walker) target(ctx context.Context, c *cursor, path string, target processors.Target, visit func(ref string, e *entry) error) (kept int, err error) {
	if target.Ref == "" {
		return w.subject(ctx, c, path, target, visit)
	}
	file, err := c.findFile(path)
	if errors.Is(err, errAbsent) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	return 0, visit(path, &file)
}

// subject visits the files in a subject's directory that Keep does not protect, and counts the protected ones.
// It fails if the directory is a link, because after unlinking that, the items behind it would read as absent.
func (w *walker) subject(ctx context.Context, c *cursor, dir string, target processors.Target, visit func(ref string, e *entry) error) (kept int, err error) {
	e, err := c.find(dir)
	if errors.Is(err, errAbsent) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	if !e.is(unix.S_IFDIR) {
		return 0, errSubjectNotDirectory
	}

	w.nestedRoot = errNestedRoot
	w.metMount = false
	w.file = func(ref string, file *entry) error {
		if target.Keep != nil {
			keep, err := target.Keep(ref)
			if err != nil {
				return fmt.Errorf("cannot tell whether a file must be kept: %w", err)
			}
			if keep {
				kept++
				return nil
			}
		}
		return visit(ref, file)
	}
	err = w.walk(ctx, c, e.dir, e.name, dir)
	if err == nil && w.metMount {
		// The mount may hold the subject's data, or hide some, so the directory is not known to be empty.
		err = errOtherMount
	}
	return kept, err
}

// walk visits the directory name in parent. dir is its path from the root.
func (w *walker) walk(ctx context.Context, c *cursor, parent int, name, dir string) error {
	fd, err := c.openBelow(parent, name, dir)
	if errors.Is(err, errOtherMount) {
		w.metMount = true
		return nil
	}
	if errors.Is(err, errAbsent) {
		return nil
	}
	if err != nil {
		return err
	}
	defer closeFD(fd)

	for done := false; !done; {
		var names []string
		names, done, err = w.read(fd)
		if err != nil {
			return err
		}
		if dir != "" && len(names) > 0 {
			if _, err := findIn(fd, markerName); err == nil {
				return w.nestedRoot
			}
		}
		for _, name := range names {
			if err := w.visit(ctx, c, fd, name, path.Join(dir, name)); err != nil {
				return err
			}
		}
	}
	if w.dir != nil {
		w.dir(dir)
	}
	return nil
}

// read returns the next names of a directory, or all of them if w.erasing is set.
func (w *walker) read(fd int) (names []string, done bool, err error) {
	for len(names) == 0 || w.erasing {
		n, err := uninterrupted(func() (int, error) { return unix.ReadDirent(fd, w.buffer) })
		atEnd := n == 0 && err == nil
		removed := errors.Is(err, unix.ENOENT) // by a call that overlaps this one
		if atEnd || removed {
			return names, true, nil
		}
		if err != nil {
			return nil, true, failed("read a directory", err)
		}
		_, _, names = unix.ParseDirent(w.buffer[:n], -1, names)
	}
	return names, false, nil
}

func (w *walker) visit(ctx context.Context, c *cursor, parent int, name, ref string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if ref == markerName {
		return nil
	}
	e, err := findIn(parent, name)
	switch {
	case errors.Is(err, errAbsent):
		return nil
	case err != nil:
		return err
	case !e.is(unix.S_IFDIR):
		return w.file(ref, &e)
	}
	err = w.walk(ctx, c, parent, name, ref)
	if ref == "lost+found" && errors.Is(err, unix.EACCES) {
		return nil // every ext4 volume has one that only root can read
	}
	if w.unreadable != nil && errors.Is(err, unix.EACCES) {
		w.unreadable(err)
		return nil
	}
	return err
}

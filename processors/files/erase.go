package files

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"sweeperd/processors"
)

const (
	// batchSize is how many files share the sync between their overwrite and their unlink.
	batchSize = 1000
	// manyFiles is the number of files from which one sync of the file system is faster than a sync of each.
	// Smaller calls sync each file, so they do not wait for other programs' writes.
	manyFiles = 32
	// workers is how many system calls wait for the disk at once.
	workers = 16

	noteHardLink = "not_overwritten_hard_link"
	noteSymlink  = "link_not_followed"
)

var errReplaced = errors.New("the file was replaced while it was being erased")

// erasure is one call of Erase. Syncs take most of its time, so it works in phases that share them. It
// overwrites a batch, syncs, and unlinks the batch. After the last batch it removes the directories and syncs
// again.
type erasure struct {
	volume    *volume
	disk      disk
	overwrite bool
	results   []processors.Result

	batch   []doomed
	trees   [][]string       // by target: its directories, deepest first
	changed map[string][]int // directories to sync, and the targets that depend on each
	foreign atomic.Bool      // some file was on another file system than the root
}

// doomed is a file that is being erased.
type doomed struct {
	target  int
	path    string
	inode   uint64
	pending bool // overwritten, and waiting for the sync of the file system
	note    string
	err     error // errAbsent if it was not there
}

func (p *processor) Erase(ctx context.Context, targets []processors.Target) []processors.Result {
	v, err := openVolume(ctx, p.root)
	if err != nil {
		return processors.FailAll(len(targets), err)
	}
	defer v.close()
	if err := p.recognize(v); err != nil {
		return processors.FailAll(len(targets), err)
	}

	e := &erasure{
		volume: v, disk: diskOf(v), overwrite: p.overwrite,
		results: make([]processors.Result, len(targets)),
		trees:   make([][]string, len(targets)),
		changed: map[string][]int{},
	}
	c := v.cursor()
	defer c.close()
	w := newWalker()
	w.erasing = true
	for i, target := range targets {
		path, err := p.locate(target)
		if err != nil {
			e.fail(i, err)
			continue
		}
		// Sync the parent even if the target is absent, because an earlier process may have died between its
		// unlink and its sync.
		parent, _ := split(path)
		e.changed[parent] = append(e.changed[parent], i)
		if target.Ref != "" {
			e.add(ctx, i, path)
			continue
		}
		w.dir = func(dir string) { e.trees[i] = append(e.trees[i], dir) }
		e.results[i].Kept, err = w.subject(ctx, c, path, target, func(ref string) { e.add(ctx, i, ref) })
		e.fail(i, err)
	}
	e.flush(ctx)
	e.removeTrees(ctx)
	e.syncDirectories()
	return e.results
}

// fail records an error for a target, unless it already has one.
func (e *erasure) fail(target int, err error) {
	if e.results[target].Err == nil {
		e.results[target].Err = err
	}
}

func (e *erasure) add(ctx context.Context, target int, path string) {
	e.batch = append(e.batch, doomed{target: target, path: path})
	if len(e.batch) == batchSize {
		e.flush(ctx)
	}
}

// flush overwrites, syncs and unlinks the files of the current batch, and counts them.
func (e *erasure) flush(ctx context.Context) {
	batch := e.batch
	e.batch = batch[:0]

	together := e.disk.syncsWhole && len(batch) >= manyFiles
	e.each(len(batch), func(c *cursor, i int) { batch[i].err = e.prepare(ctx, c, &batch[i], together) })
	if slices.ContainsFunc(batch, func(d doomed) bool { return d.pending }) {
		if err := e.disk.sync(); err != nil {
			for i := range batch {
				if batch[i].pending {
					batch[i].err = err
				}
			}
		}
	}
	// The unlinks ignore cancellation, because stopping here would leave overwritten files in place.
	e.each(len(batch), func(c *cursor, i int) {
		if batch[i].err == nil {
			batch[i].err = unlink(c, &batch[i])
		}
	})

	for _, d := range batch {
		result := &e.results[d.target]
		switch {
		case d.err == nil:
			result.Count++
			if d.note != "" && result.Note != noteHardLink {
				result.Note = d.note
			}
		case !errors.Is(d.err, errAbsent):
			e.fail(d.target, d.err)
		}
	}
}

// prepare finds a file and overwrites it, unless that would also change a file under another name. If together
// is true, the caller syncs the whole batch afterwards.
func (e *erasure) prepare(ctx context.Context, c *cursor, d *doomed, together bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	file, err := c.findFile(d.path)
	if err != nil {
		return err
	}
	d.inode = file.stat.Ino
	if !e.disk.holds(&file.stat) {
		together = false
		e.foreign.Store(true)
	}

	switch {
	case file.is(unix.S_IFLNK):
		d.note = noteSymlink
	case !e.overwrite || !file.is(unix.S_IFREG) || file.stat.Size == 0:
		// There is nothing to overwrite.
	case file.stat.Nlink > 1:
		d.note = noteHardLink
	default:
		err = overwrite(ctx, &file, !together)
		d.pending = together && err == nil
	}
	return err
}

func unlink(c *cursor, d *doomed) error {
	file, err := c.findFile(d.path)
	if err != nil {
		return err
	}
	if file.stat.Ino != d.inode {
		return errReplaced
	}
	err = retry(func() error { return unix.Unlinkat(file.dir, file.name, 0) })
	if isMissing(err) {
		return errAbsent
	}
	return failed("unlink a file", err)
}

// removeTrees removes the subjects' directories that are now empty.
func (e *erasure) removeTrees(ctx context.Context) {
	if !slices.ContainsFunc(e.trees, func(dirs []string) bool { return len(dirs) > 0 }) {
		return
	}
	e.each(len(e.trees), func(c *cursor, target int) {
		e.trees[target] = slices.DeleteFunc(e.trees[target], func(dir string) bool {
			removed, err := removeDir(ctx, c, dir)
			e.fail(target, err)
			return removed
		})
	})
	for target, remaining := range e.trees {
		for _, dir := range remaining {
			e.changed[dir] = append(e.changed[dir], target)
		}
	}
}

func removeDir(ctx context.Context, c *cursor, dir string) (removed bool, err error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	parent, name := split(dir)
	fd, err := c.enter(parent)
	if err == nil {
		err = retry(func() error { return unix.Unlinkat(fd, name, unix.AT_REMOVEDIR) })
	}
	switch {
	case err == nil || errors.Is(err, errAbsent) || isMissing(err):
		return true, nil
	case errors.Is(err, unix.ENOTEMPTY) || errors.Is(err, unix.EEXIST) || errors.Is(err, unix.EBUSY):
		// It is a mount point, or it holds a kept or a new file. The look that follows judges those files.
		return false, nil
	}
	return false, failed("remove a directory", err)
}

func (e *erasure) syncDirectories() {
	if e.disk.syncsWhole && len(e.changed) >= manyFiles && !e.foreign.Load() {
		err := e.disk.sync()
		for target := range e.results {
			e.fail(target, err)
		}
		return
	}

	dirs := make([]string, 0, len(e.changed))
	for dir := range e.changed {
		dirs = append(dirs, dir)
	}
	errs := make([]error, len(dirs))
	e.each(len(dirs), func(c *cursor, i int) {
		fd, err := c.enter(dirs[i])
		if err == nil || errors.Is(err, errAbsent) {
			err = syncDirectory(fd)
		}
		errs[i] = err
	})
	for i, dir := range dirs {
		for _, target := range e.changed[dir] {
			e.fail(target, errs[i])
		}
	}
}

// each calls work for the indexes 0 to n-1, in parallel. Each worker takes consecutive indexes, because those
// files usually share directories.
func (e *erasure) each(n int, work func(c *cursor, i int)) {
	run := (n + workers - 1) / workers
	var group sync.WaitGroup
	for start := 0; start < n; start += run {
		group.Go(func() {
			c := e.volume.cursor()
			defer c.close()
			for i := start; i < min(start+run, n); i++ {
				work(c, i)
			}
		})
	}
	group.Wait()
}

func syncDirectory(fd int) error {
	err := retry(func() error { return unix.Fsync(fd) })
	if errors.Is(err, unix.EINVAL) || errors.Is(err, unix.ENOTSUP) {
		return nil // some network file systems cannot sync a directory, and do not need to
	}
	return failed("sync a directory", err)
}

package files

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"sweeperd/processors"
	"sweeperd/processors/internal/aging"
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

var (
	errReplaced = errors.New("the file was replaced while it was being erased")
	// errSpared is no failure. It stops a file that a duty protects, or that is no longer expired.
	errSpared = errors.New("the file stays")
)

// erasure is one call of Erase. Syncs take most of its time, so it works in phases that share them. It
// overwrites a batch, syncs, and unlinks the batch. After the last batch it removes the directories and syncs
// again.
type erasure struct {
	volume    *volume
	disk      disk
	unlocker  *unlocker
	overwrite bool
	duties    aging.Duties
	// cutoff is set when files go by their age. A file that has changed since then stays.
	cutoff  time.Time
	results []processors.Result

	batch   []doomed
	trees   [][]string       // by target: its directories, deepest first
	changed map[string][]int // directories to sync, and the targets that depend on each
	foreign atomic.Bool      // some file was on another device than the root, as in a Btrfs subvolume
}

// doomed is a file that is being erased.
type doomed struct {
	target   int
	path     string
	inode    uint64
	modified time.Time // when it was ready to be unlinked
	kept     []processors.KeptByLaw
	pending  bool // overwritten, and waiting for the sync of the file system
	note     string
	err      error // errAbsent if it was not there
}

func (p *processor) Erase(ctx context.Context, targets []processors.Target) []processors.Result {
	v, err := p.openRecognized(ctx)
	if err != nil {
		return processors.FailAll(len(targets), err)
	}
	defer v.close()

	duties, err := p.duties(aging.DutiesOf(targets))
	if err != nil {
		return processors.FailAll(len(targets), err)
	}

	e := p.newErasure(v, len(targets), duties)
	c := e.cursor()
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
		e.syncLater(path, i)
		if target.Ref != "" {
			e.add(ctx, i, path)
			continue
		}
		w.dir = func(dir string) { e.trees[i] = append(e.trees[i], dir) }
		e.results[i].Kept, err = w.subject(ctx, c, path, target, func(ref string, _ *entry) error {
			e.add(ctx, i, ref)
			return nil
		})
		e.fail(i, err)
		if len(e.trees[i]) > 0 {
			p.proven.Add(target.Subject)
		}
	}
	return e.finish(ctx)
}

func (p *processor) newErasure(v *volume, targets int, duties aging.Duties) *erasure {
	return &erasure{
		volume:    v,
		disk:      diskOf(v),
		unlocker:  newUnlocker(),
		overwrite: p.overwrite,
		duties:    duties,
		results:   make([]processors.Result, targets),
		trees:     make([][]string, targets),
		changed:   map[string][]int{},
	}
}

func (e *erasure) cursor() *cursor { return &cursor{volume: e.volume, unlocker: e.unlocker} }

// finish erases the last batch, removes the empty directories, and makes all of that durable.
func (e *erasure) finish(ctx context.Context) []processors.Result {
	e.flush(ctx)
	e.removeTrees(ctx)
	e.syncDirectories()
	e.unlocker.relock(e.volume)
	return e.results
}

// syncLater notes that a target is not erased until the directory that holds path has been synced.
func (e *erasure) syncLater(path string, target int) {
	parent, _ := split(path)
	targets := e.changed[parent]
	if len(targets) == 0 || targets[len(targets)-1] != target {
		e.changed[parent] = append(targets, target)
	}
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
			batch[i].err = e.unlink(ctx, c, &batch[i])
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
		case errors.Is(d.err, errSpared):
			result.KeptByLaw = aging.Merge(result.KeptByLaw, d.kept)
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
	d.modified = file.modified()
	d.kept = e.duties.Protecting(d.path, d.modified)
	if len(d.kept) > 0 || (e.byAge() && !aging.IsExpired(d.modified, e.cutoff)) {
		return errSpared
	}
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
		// A single file can be a bind mount too, and overwriting it would destroy its source.
		if err := e.volume.requireSameMount(file.dir, file.name); err != nil {
			return err
		}
		err = overwrite(ctx, &file, !together)
		d.pending = together && err == nil
		if e.byAge() || !e.duties.IsZero() {
			d.modified = restoreAge(&file, d.modified)
		}
	}
	return err
}

func (e *erasure) byAge() bool { return !e.cutoff.IsZero() }

func (e *erasure) unlink(ctx context.Context, c *cursor, d *doomed) error {
	file, err := c.findFile(d.path)
	if err != nil {
		return err
	}
	replaced := file.stat.Ino != d.inode
	if e.byAge() && (replaced || !file.modified().Equal(d.modified)) {
		return errSpared
	}
	if replaced {
		return errReplaced
	}
	if err := processors.CheckLease(ctx); err != nil {
		return err
	}
	err = retry(func() error { return unix.Unlinkat(file.dir, file.name, 0) })
	if isMissing(err) {
		return errAbsent
	}
	if errors.Is(err, unix.EBUSY) && e.volume.requireSameMount(file.dir, file.name) != nil {
		return errOtherMount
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
		// Linux frees a directory's blocks while it holds the parent's lock, unless the directory is still
		// open. Holding it open moves that wait for the disk to the close, where the workers overlap.
		if held, err := openAt(fd, name, unix.O_RDONLY|unix.O_DIRECTORY); err == nil {
			defer closeFD(held)
		}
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
			c := e.cursor()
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

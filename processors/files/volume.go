package files

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

var (
	errAbsent       = errors.New("not there")
	errLinkedParent = errors.New("a directory on the path is a symbolic link, which is never followed")
	errDirectory    = errors.New("the ref names a directory, not a file")
	errOtherMount   = errors.New("something else is mounted below the root, and is never entered; unmount it, or give it a processor of its own")
)

// volume is the root directory, held open for one call. The marker and the files are therefore read from the
// same place, whatever is mounted or renamed meanwhile.
//
// os.Root follows links that stay inside it, which we must not do. So every file is reached from the root's
// descriptor, one name at a time, with O_NOFOLLOW. The errors of those calls also hold no path, so they are
// safe to store.
type volume struct {
	root *os.Root
	dir  *os.File
	fd   int
	// mount is the mount in which the root lies. Nothing in any other is touched.
	mount uint64
}

func openVolume(ctx context.Context, path string) (*volume, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// The trailing slash makes the call fail if the path is a FIFO. Opening one would block.
	root, err := os.OpenRoot(path + "/")
	if err != nil {
		return nil, fmt.Errorf("cannot open the root: %w", err)
	}
	dir, err := root.Open(".")
	if err != nil {
		_ = root.Close()
		return nil, fmt.Errorf("cannot open the root %s: %w", path, err)
	}
	v := &volume{root: root, dir: dir, fd: int(dir.Fd())}
	v.mount, err = mountOf(v.fd, "")
	if err != nil {
		v.close()
		return nil, fmt.Errorf("cannot tell in which mount the root lies: %w", err)
	}
	return v, nil
}

// requireSameMount fails if a name, or an open file if name is empty, lies in another mount than the root.
func (v *volume) requireSameMount(dir int, name string) error {
	mount, err := mountOf(dir, name)
	switch {
	case isMissing(err):
		return errAbsent
	case err != nil:
		return failed("tell in which mount a file lies", err)
	case mount != v.mount:
		return errOtherMount
	}
	return nil
}

func (v *volume) close() {
	_ = v.dir.Close()
	_ = v.root.Close()
}

// cursor keeps one path of directories open, since the next file is usually beside the last.
// It belongs to one goroutine.
type cursor struct {
	volume *volume
	// unlocker is set while erasing. It opens up our own read-only directories as they are entered.
	unlocker *unlocker

	names []string
	fds   []int
}

func (v *volume) cursor() *cursor { return &cursor{volume: v} }

// enter opens a clean directory path. The descriptor is valid until the cursor moves. If the path does not
// exist, enter returns errAbsent and the deepest directory that does.
func (c *cursor) enter(dir string) (int, error) {
	fd := c.volume.fd
	depth := 0
	end := -1 // of the part of dir that has been entered
	for name := range strings.SplitSeq(dir, "/") {
		if name == "" {
			break
		}
		end += 1 + len(name)
		if depth == len(c.names) || c.names[depth] != name {
			c.leave(depth)
			next, err := c.openBelow(fd, name, dir[:end])
			if err != nil {
				return fd, err
			}
			c.names = append(c.names, name)
			c.fds = append(c.fds, next)
		}
		fd = c.fds[depth]
		depth++
	}
	return fd, nil
}

// openBelow opens the directory name in parent, unless it is another mount. path is its path from the root.
func (c *cursor) openBelow(parent int, name, path string) (int, error) {
	if c.unlocker != nil {
		e, err := findIn(parent, name)
		if err == nil && c.unlocker.isLocked(&e) && c.volume.requireSameMount(parent, name) == nil {
			c.unlocker.unlock(&e, path)
		}
	}
	fd, err := openDir(parent, name)
	if errors.Is(err, unix.EACCES) && errors.Is(c.volume.requireSameMount(parent, name), errOtherMount) {
		return -1, errOtherMount
	}
	if err != nil {
		return -1, err
	}
	if err := c.volume.requireSameMount(fd, ""); err != nil {
		closeFD(fd)
		return -1, err
	}
	return fd, nil
}

// leave closes all but the first depth directories.
func (c *cursor) leave(depth int) {
	for _, fd := range c.fds[depth:] {
		closeFD(fd)
	}
	c.names = c.names[:depth]
	c.fds = c.fds[:depth]
}

func (c *cursor) close() { c.leave(0) }

// entry is a name in an open directory, and what was there when it was found.
type entry struct {
	dir  int
	name string
	stat unix.Stat_t
}

func (e *entry) is(kind uint32) bool { return uint32(e.stat.Mode)&unix.S_IFMT == kind } //nolint:unconvert // 16 bits on macOS

// mode returns the permission bits, with setuid, setgid and sticky.
func (e *entry) mode() uint32 { return uint32(e.stat.Mode) & 0o7777 } //nolint:unconvert // 16 bits on macOS

func (e *entry) isOurs() bool { return int(e.stat.Uid) == os.Geteuid() }

// find returns what a clean path names, or errAbsent.
func (c *cursor) find(file string) (entry, error) {
	dir, name := split(file)
	fd, err := c.enter(dir)
	if err != nil {
		return entry{}, err
	}
	return findIn(fd, name)
}

// findFile is like find, but fails if the path names a directory.
func (c *cursor) findFile(file string) (entry, error) {
	e, err := c.find(file)
	if err == nil && e.is(unix.S_IFDIR) {
		err = errDirectory
	}
	return e, err
}

func findIn(dir int, name string) (entry, error) {
	e := entry{dir: dir, name: name}
	err := retry(func() error { return unix.Fstatat(dir, name, &e.stat, unix.AT_SYMLINK_NOFOLLOW) })
	if isMissing(err) {
		return e, errAbsent
	}
	return e, failed("look at a file", err)
}

func openDir(parent int, name string) (int, error) {
	fd, err := openAt(parent, name, unix.O_RDONLY|unix.O_DIRECTORY)
	if isMissing(err) {
		return -1, errAbsent
	}
	if errors.Is(err, unix.ENOTDIR) || errors.Is(err, unix.ELOOP) {
		e, findErr := findIn(parent, name)
		switch {
		case findErr != nil:
			return -1, findErr
		case e.is(unix.S_IFLNK):
			return -1, errLinkedParent
		case !e.is(unix.S_IFDIR):
			return -1, errAbsent // nothing lies below a file
		}
	}
	return fd, failed("open a directory", err)
}

// openAt opens one name without following a link. It does not block, even if a FIFO has just replaced the
// file.
func openAt(dir int, name string, flags int) (int, error) {
	flags |= unix.O_NOFOLLOW | unix.O_NONBLOCK | unix.O_NOCTTY | unix.O_CLOEXEC
	return uninterrupted(func() (int, error) { return unix.Openat(dir, name, flags, 0) })
}

// closeFD closes a descriptor. It drops the error, because the sync has already reported any failed write.
func closeFD(fd int) { _ = unix.Close(fd) }

// isMissing reports whether an error means that there is no such name. A name that is too long for the file
// system cannot exist either.
func isMissing(err error) bool {
	return errors.Is(err, unix.ENOENT) || errors.Is(err, unix.ENAMETOOLONG)
}

func failed(action string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot %s: %w", action, err)
}

// uninterrupted repeats a system call that a signal cut short, as happens on network volumes.
func uninterrupted(call func() (int, error)) (int, error) {
	for {
		if n, err := call(); !errors.Is(err, unix.EINTR) {
			return n, err
		}
	}
}

func retry(call func() error) error {
	_, err := uninterrupted(func() (int, error) { return 0, call() })
	return err
}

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
)

// volume is the root, held open for one call: whatever is mounted or renamed meanwhile, the
// marker and the files are read from the same place.
//
// os.Root follows links that stay inside it. So all below the root is reached from its
// descriptor, one name at a time, with O_NOFOLLOW. Those calls' errors also hold no path.
type volume struct {
	root *os.Root
	dir  *os.File
	fd   int
}

func openVolume(ctx context.Context, path string) (*volume, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// The trailing slash refuses a FIFO, which would block, before it is opened.
	root, err := os.OpenRoot(path + "/")
	if err != nil {
		return nil, fmt.Errorf("cannot open the root: %w", err)
	}
	dir, err := root.Open(".")
	if err != nil {
		_ = root.Close()
		return nil, fmt.Errorf("cannot open the root %s: %w", path, err)
	}
	return &volume{root: root, dir: dir, fd: int(dir.Fd())}, nil
}

func (v *volume) close() {
	_ = v.dir.Close()
	_ = v.root.Close()
}

// cursor keeps one path of directories open, since the next file is usually beside the last.
// It belongs to one goroutine.
type cursor struct {
	root  int
	names []string
	fds   []int
}

func (v *volume) cursor() *cursor { return &cursor{root: v.fd} }

// enter opens a clean directory path. The descriptor is valid until the cursor moves. With
// errAbsent it is that of the deepest directory that exists.
func (c *cursor) enter(dir string) (int, error) {
	fd := c.root
	depth := 0
	for name := range strings.SplitSeq(dir, "/") {
		if name == "" {
			break
		}
		if depth == len(c.names) || c.names[depth] != name {
			c.leave(depth)
			next, err := openDir(fd, name)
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

// find returns what a clean path names, or errAbsent.
func (c *cursor) find(file string) (entry, error) {
	dir, name := split(file)
	fd, err := c.enter(dir)
	if err != nil {
		return entry{}, err
	}
	return findIn(fd, name)
}

// findFile is find for a ref, which must not name a directory.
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

// openAt opens one name. It cannot block on a FIFO that was put there a moment ago.
func openAt(dir int, name string, flags int) (int, error) {
	flags |= unix.O_NOFOLLOW | unix.O_NONBLOCK | unix.O_NOCTTY | unix.O_CLOEXEC
	return uninterrupted(func() (int, error) { return unix.Openat(dir, name, flags, 0) })
}

// closeFD drops the error: what was written is judged by its sync.
func closeFD(fd int) { _ = unix.Close(fd) }

// isMissing takes a name too long for the file system as one that cannot be there.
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

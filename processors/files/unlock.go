package files

import (
	"maps"
	"os"
	"slices"
	"sync"

	"golang.org/x/sys/unix"
)

// unlocker makes our own read-only directories writable during an erasure, and then gives those
// that remain their modes back. It never changes the root, or a directory of another user.
type unlocker struct {
	user uint32

	mu    sync.Mutex
	modes map[string]uint32 // the original modes, by path
}

func newUnlocker() *unlocker {
	return &unlocker{user: uint32(os.Geteuid()), modes: map[string]uint32{}}
}

// isLocked reports whether an entry is a directory of ours that we may not read, write or enter.
func (u *unlocker) isLocked(e *entry) bool {
	return e.is(unix.S_IFDIR) && e.stat.Uid == u.user && e.mode()&0o700 != 0o700
}

// unlock gives us full access to a locked directory. It reports no error, because the operation
// that needs the access then fails with a better one.
func (u *unlocker) unlock(e *entry, path string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if err := setDirectoryMode(e, e.mode()|0o700); err != nil {
		return
	}
	if _, recorded := u.modes[path]; !recorded {
		u.modes[path] = e.mode()
	}
}

// relock restores the modes. It takes children before their parents, which may become impassable.
// A directory that has been removed, or cannot be changed, is passed over.
func (u *unlocker) relock(v *volume) {
	c := v.cursor()
	defer c.close()
	for _, path := range slices.Backward(slices.Sorted(maps.Keys(u.modes))) {
		if e, err := c.find(path); err == nil && e.is(unix.S_IFDIR) {
			_ = setDirectoryMode(&e, u.modes[path])
		}
	}
}

func setDirectoryMode(e *entry, mode uint32) error {
	fd, err := openAt(e.dir, e.name, unix.O_RDONLY|unix.O_DIRECTORY)
	if err != nil {
		// It cannot be opened, so change it by name. Linux can do that without following a link only since 6.6.
		return unix.Fchmodat(e.dir, e.name, mode, unix.AT_SYMLINK_NOFOLLOW)
	}
	defer closeFD(fd)
	return unix.Fchmod(fd, mode)
}

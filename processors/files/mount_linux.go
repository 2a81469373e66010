package files

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// mountOf returns a number for the mount in which a name lies, or an open file if name is empty.
// It is the mount's id and not the device's, which a bind mount shares with its source.
func mountOf(dir int, name string) (uint64, error) {
	stat, err := statx(dir, name, unix.STATX_MNT_ID)
	if err == nil && stat.Mask&unix.STATX_MNT_ID != 0 {
		return stat.Mnt_id, nil
	}
	return mountFromProc(dir, name)
}

// mountFromProc is mountOf for Linux before 5.8, and for sandboxes that forbid statx.
func mountFromProc(dir int, name string) (uint64, error) {
	fd := dir
	if name != "" {
		var err error
		fd, err = openAt(dir, name, unix.O_PATH)
		if err != nil {
			return 0, err
		}
		defer closeFD(fd)
	}
	info, err := os.ReadFile("/proc/self/fdinfo/" + strconv.Itoa(fd))
	if err != nil {
		// Do not wrap it: a missing /proc must not read as a missing file.
		return 0, errors.New("this system has neither statx nor /proc")
	}
	for line := range strings.Lines(string(info)) {
		if id, found := strings.CutPrefix(line, "mnt_id:"); found {
			return strconv.ParseUint(strings.TrimSpace(id), 10, 64)
		}
	}
	return 0, fmt.Errorf("this system does not name mounts: %w", errors.ErrUnsupported)
}

// isImmutable reports whether chattr has made a name immutable or append-only.
func isImmutable(dir int, name string) bool {
	stat, err := statx(dir, name, 0)
	return err == nil && stat.Attributes&(unix.STATX_ATTR_IMMUTABLE|unix.STATX_ATTR_APPEND) != 0
}

func statx(dir int, name string, mask int) (stat unix.Statx_t, err error) {
	const flags = unix.AT_EMPTY_PATH | unix.AT_SYMLINK_NOFOLLOW | unix.AT_STATX_DONT_SYNC
	err = retry(func() error { return unix.Statx(dir, name, flags, mask, &stat) })
	return stat, err
}

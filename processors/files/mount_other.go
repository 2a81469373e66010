//go:build !linux

package files

import "golang.org/x/sys/unix"

// mountOf returns a number for the mount in which a name lies, or an open file if name is empty.
// The device is enough here, because only Linux has bind mounts.
func mountOf(dir int, name string) (uint64, error) {
	var stat unix.Stat_t
	err := retry(func() error {
		if name == "" {
			return unix.Fstat(dir, &stat)
		}
		return unix.Fstatat(dir, name, &stat, unix.AT_SYMLINK_NOFOLLOW)
	})
	return uint64(stat.Dev), err
}

func isImmutable(int, string) bool { return false }

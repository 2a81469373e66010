//go:build !linux

package files

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// disk is the file system under the root. Only Linux can sync a whole one and wait for it.
type disk struct{ syncsWhole bool }

func diskOf(*volume) disk { return disk{} }

func (*disk) holds(*unix.Stat_t) bool { return false }

func (*disk) sync() error { return errors.ErrUnsupported }

// syncData syncs a file through os.File, because on macOS that also empties the drive's cache.
func syncData(fd int) error {
	duplicate, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return err
	}
	file := os.NewFile(uintptr(duplicate), "file")
	return errors.Join(file.Sync(), file.Close())
}

func startWriting(int) {}

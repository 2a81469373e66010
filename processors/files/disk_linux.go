package files

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// disk is the file system under the root.
type disk struct {
	fd   int
	root unix.Stat_t
	// syncsWhole is true if one sync of the file system is as safe as a sync of each file.
	syncsWhole bool
}

func diskOf(v *volume) disk {
	d := disk{fd: v.fd}
	var fs unix.Statfs_t
	if unix.Fstat(v.fd, &d.root) != nil || unix.Fstatfs(v.fd, &fs) != nil {
		return d
	}
	// FUSE and network file systems may not pass syncfs on.
	switch uint32(fs.Type) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC:
		d.syncsWhole = syncfsReportsErrors()
	}
	return d
}

// syncfsReportsErrors reports whether syncfs returns the error of a failed write, which it does since Linux
// 5.8.
func syncfsReportsErrors() bool {
	var system unix.Utsname
	var major, minor int
	if unix.Uname(&system) != nil {
		return false
	}
	_, err := fmt.Sscanf(unix.ByteSliceToString(system.Release[:]), "%d.%d", &major, &minor)
	return err == nil && (major > 5 || major == 5 && minor >= 8)
}

func (d *disk) holds(file *unix.Stat_t) bool { return file.Dev == d.root.Dev }

func (d *disk) sync() error {
	return failed("sync the file system", retry(func() error { return unix.Syncfs(d.fd) }))
}

func syncData(fd int) error { return retry(func() error { return unix.Fdatasync(fd) }) }

// startWriting starts to write a file to disk while others are still being overwritten. Its error is dropped,
// because the sync that follows reports it.
func startWriting(fd int) { _ = unix.SyncFileRange(fd, 0, 0, unix.SYNC_FILE_RANGE_WRITE) }

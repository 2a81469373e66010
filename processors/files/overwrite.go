package files

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"sweeperd/processors"
)

var errNotWritable = fmt.Errorf("cannot overwrite a file: %w; grant write access to it, or set overwrite: false", unix.EACCES)

// noise returns the bytes that files are overwritten with. They are random, because some storage records zeros
// as a flag and leaves the old blocks alone.
var noise = sync.OnceValue(func() []byte {
	block := make([]byte, 256<<10)
	_, _ = rand.Read(block) // it never fails
	return block
})

// overwrite replaces the content of a regular file, in place.
func overwrite(ctx context.Context, file *entry, syncNow bool) error {
	fd, err := openSame(file, unix.O_WRONLY)
	if errors.Is(err, unix.EACCES) {
		if err := makeWritable(file); err != nil {
			return errNotWritable
		}
		fd, err = openSame(file, unix.O_WRONLY)
	}
	if errors.Is(err, unix.EACCES) {
		return errNotWritable
	}
	if err != nil {
		return failed("overwrite a file", err)
	}
	defer closeFD(fd)
	if err := processors.CheckLease(ctx); err != nil {
		return err
	}

	sparse := file.stat.Blocks*512 < file.stat.Size
	if sparse {
		err = fillData(ctx, fd, file.stat.Size)
	} else {
		err = fill(ctx, fd, 0, file.stat.Size)
	}
	if err != nil {
		return failed("overwrite a file", err)
	}
	if syncNow {
		return failed("overwrite a file", syncData(fd))
	}
	startWriting(fd)
	return nil
}

// restoreAge gives an overwritten file its old time of last change, and returns the time that it then
// has. If the process dies before the unlink, the ruined file is thus not mistaken for a young one.
// Only a file's owner may set that time, so it may stay new.
func restoreAge(file *entry, modified time.Time) time.Time {
	times := []unix.Timespec{file.stat.Atim, unix.NsecToTimespec(modified.UnixNano())}
	_ = unix.UtimesNanoAt(file.dir, file.name, times, unix.AT_SYMLINK_NOFOLLOW)
	now, err := findIn(file.dir, file.name)
	if err != nil {
		return modified
	}
	return now.modified()
}

// openSame opens a file only if it is still the one that was found and has no other hard link.
func openSame(file *entry, flags int) (int, error) {
	fd, err := openAt(file.dir, file.name, flags)
	if isMissing(err) {
		return -1, errAbsent
	}
	if err != nil {
		return -1, err
	}
	var now entry
	err = retry(func() error { return unix.Fstat(fd, &now.stat) })
	if err == nil && (!now.is(unix.S_IFREG) || now.stat.Ino != file.stat.Ino || now.stat.Nlink > 1) {
		err = errReplaced
	}
	if err != nil {
		closeFD(fd)
		return -1, err
	}
	file.stat = now.stat
	return fd, nil
}

// makeWritable adds the owner's write permission to a file. It works only on our own files.
func makeWritable(file *entry) error {
	mode := file.mode()&0o777 | 0o200
	fd, err := openSame(file, unix.O_RDONLY)
	if errors.Is(err, unix.EACCES) {
		// The file cannot be opened, so change it by name. Linux can do that without following a link only
		// since 6.6.
		return unix.Fchmodat(file.dir, file.name, mode, unix.AT_SYMLINK_NOFOLLOW)
	}
	if err != nil {
		return err
	}
	defer closeFD(fd)
	return unix.Fchmod(fd, mode)
}

// fillData overwrites only the data of a sparse file. Its holes hold nothing, and writing to them could fill
// the disk.
func fillData(ctx context.Context, fd int, size int64) error {
	for offset := int64(0); offset < size; {
		start, err := unix.Seek(fd, offset, unix.SEEK_DATA)
		if errors.Is(err, unix.ENXIO) {
			return nil
		}
		if err != nil {
			return fill(ctx, fd, offset, size)
		}
		offset, err = unix.Seek(fd, start, unix.SEEK_HOLE)
		if err != nil || offset <= start {
			offset = size
		}
		if err := fill(ctx, fd, start, offset); err != nil {
			return err
		}
	}
	return nil
}

func fill(ctx context.Context, fd int, offset, end int64) error {
	block := noise()
	for offset < end {
		n, err := uninterrupted(func() (int, error) {
			return unix.Pwrite(fd, block[:min(int64(len(block)), end-offset)], offset)
		})
		if err != nil {
			return err
		}
		if n == 0 {
			return io.ErrShortWrite
		}
		offset += int64(n)
		if offset < end && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

//go:build unix

package appdb

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"syscall"
)

// shareWAL makes sure that opening a SQLite database in WAL mode does not lock its application out.
// Whoever opens such a database first creates its -wal and -shm files, which all the others must
// be able to write. SQLite would give them this user's group, so they are made here first, with the
// group and mode of the database. If even that would not let its owner in, shareWAL fails.
func shareWAL(path string) (walMode bool, err error) {
	if os.Geteuid() == 0 {
		return false, nil // as root, SQLite itself gives the files to the database's owner
	}
	path, err = filepath.EvalSymlinks(path)
	if err != nil {
		return false, err
	}
	database, err := os.Stat(path)
	if err != nil {
		return false, err
	}
	owner := database.Sys().(*syscall.Stat_t)
	if int(owner.Uid) == os.Geteuid() && int(owner.Gid) == os.Getegid() {
		return false, nil
	}
	walMode, err = inWALMode(path, database)
	if err != nil || !walMode {
		return false, err
	}
	for _, suffix := range []string{"-wal", "-shm"} {
		if err := shareFile(path+suffix, database); err != nil {
			return true, err
		}
	}
	return true, nil
}

// shareFile creates one of the two files if it is missing, and gives it the database's group.
func shareFile(path string, database fs.FileInfo) error {
	group := int(database.Sys().(*syscall.Stat_t).Gid)
	if existing, err := os.Lstat(path); err == nil {
		if int(existing.Sys().(*syscall.Stat_t).Uid) == os.Geteuid() {
			// SQLite or an earlier release made it. It is in use, so a failure changes nothing.
			_ = os.Lchown(path, -1, group)
		}
		return nil
	}
	// The file gets its name only when it is ready, so the application never meets it half made.
	draft, err := os.CreateTemp(filepath.Dir(path), ".sweeperd-*")
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) {
		return nil // SQLite cannot create it either
	} else if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	hasGroup := draft.Chown(-1, group) == nil
	if err := errors.Join(draft.Chmod(database.Mode().Perm()), draft.Close()); err != nil {
		return err
	}
	if !ownerCouldWrite(database, hasGroup) {
		return fmt.Errorf("it is in WAL mode and not open in its application, which could not write the %s that sweeperd would create; "+
			"give the database a group that both users are in (chgrp GROUP, chmod g+rw), or run sweeperd as its owner", filepath.Base(path))
	}
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// ownerCouldWrite reports whether the database's owner could write a file of this user that has the
// database's mode and, if hasGroup is true, its group.
func ownerCouldWrite(database fs.FileInfo, hasGroup bool) bool {
	const groupMay, othersMay = 0o060, 0o006
	owner := database.Sys().(*syscall.Stat_t)
	mode := database.Mode().Perm()
	switch {
	case int(owner.Uid) == os.Geteuid(), owner.Uid == 0, mode&(groupMay|othersMay) == groupMay|othersMay:
		return true
	case !hasGroup || mode&groupMay != groupMay:
		return false
	}
	account, err := user.LookupId(strconv.Itoa(int(owner.Uid)))
	if err != nil {
		return true // a container's user has no account here, so the file's group is taken as its own
	}
	groups, err := account.GroupIds()
	return err != nil || slices.Contains(groups, strconv.Itoa(int(owner.Gid)))
}

// headers keeps each database file open once its header has been read. Closing any descriptor of a
// file releases all the locks that the process has on it, those of SQLite's connections included.
// The locks belong to the process, and so this list must too.
var headers struct {
	sync.Mutex
	files map[string]*os.File
}

// inWALMode reads the write version in the database's header.
func inWALMode(path string, database fs.FileInfo) (bool, error) {
	const versionOffset, walVersion = 18, 2
	headers.Lock()
	defer headers.Unlock()
	file := headers.files[path]
	if file != nil {
		if opened, err := file.Stat(); err != nil || !os.SameFile(opened, database) {
			_ = file.Close() // the database was replaced, and the locks on the old one mean nothing
			delete(headers.files, path)
			file = nil
		}
	}
	if file == nil {
		var err error
		file, err = os.Open(path)
		if err != nil {
			return false, err
		}
		if headers.files == nil {
			headers.files = map[string]*os.File{}
		}
		headers.files[path] = file
	}
	version := make([]byte, 1)
	n, _ := file.ReadAt(version, versionOffset) // a new database is still empty
	return n == 1 && version[0] == walVersion, nil
}

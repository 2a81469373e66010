package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// KeepOwner gives a file that root has created to the owner of the first model that exists and is not root's.
// Otherwise a command that is run with sudo would leave a file that the service cannot read. It does nothing
// for other users, and nothing to a file that is not root's.
func KeepOwner(path string, models ...string) error {
	if os.Geteuid() != 0 || ownerOf(path) != nil {
		return nil
	}
	for _, model := range models {
		owner := ownerOf(model)
		if owner == nil {
			continue
		}
		if err := os.Lchown(path, int(owner.Uid), int(owner.Gid)); err != nil {
			return fmt.Errorf("%w; run this command as the owner of %s", err, model)
		}
		break
	}
	return nil
}

// ownerOf returns nil for a file that is root's or cannot be found.
func ownerOf(path string) *syscall.Stat_t {
	info, err := os.Stat(path)
	if err != nil {
		return nil
	}
	if owner, known := info.Sys().(*syscall.Stat_t); known && owner.Uid != 0 {
		return owner
	}
	return nil
}

// MakeDirs is os.MkdirAll, but applies KeepOwner to each directory that it creates. The last model of each is
// its parent.
func MakeDirs(dir string, mode fs.FileMode, models ...string) error {
	parent := filepath.Dir(dir)
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return os.MkdirAll(dir, mode) // this fails if dir is not a directory
	}
	if err := MakeDirs(parent, mode, models...); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, mode); err != nil {
		return err
	}
	return errors.Join(KeepOwner(dir, models...), KeepOwner(dir, parent))
}

package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// KeepOwner gives a file that root has just created to the owner of model. Otherwise a command that is run with
// sudo would leave a file that the service cannot read. It does nothing for other users.
func KeepOwner(path, model string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	info, err := os.Stat(model)
	if err != nil {
		return err
	}
	owner, known := info.Sys().(*syscall.Stat_t)
	if !known || owner.Uid == 0 {
		return nil
	}
	if err := os.Lchown(path, int(owner.Uid), int(owner.Gid)); err != nil {
		return fmt.Errorf("%w; run this command as the owner of %s", err, model)
	}
	return nil
}

// MakeDirs is os.MkdirAll, but applies KeepOwner to each directory that it creates. With an empty model,
// each directory takes its parent as the model.
func MakeDirs(dir string, mode fs.FileMode, model string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return os.MkdirAll(dir, mode) // this fails if dir is not a directory
	}
	parent := filepath.Dir(dir)
	if err := MakeDirs(parent, mode, model); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, mode); err != nil {
		return err
	}
	if model == "" {
		model = parent
	}
	return KeepOwner(dir, model)
}

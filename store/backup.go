package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// ErrInUse means that another process has a SQLite ledger open.
var ErrInUse = errors.New("another process has the ledger open; stop sweeperd, and close any sqlite3 shell")

// walSuffix ends the name of the file that holds a SQLite database's latest commits.
const walSuffix = "-wal"

// Draft is a SQLite ledger that is still being written. It is kept in a private directory next to its
// destination, so that a half-written file never appears at the destination.
type Draft struct {
	Path  string
	place string
}

// NewDraft prepares an empty file that only its owner can read. The caller must discard it.
func NewDraft(place string) (*Draft, error) {
	dir, err := os.MkdirTemp(filepath.Dir(place), ".sweeperd-draft-")
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot write in %s: %w", filepath.Dir(place), failure.Err)
	} else if err != nil {
		return nil, err
	}
	draft := &Draft{Path: filepath.Join(dir, "ledger.db"), place: place}
	if err := createPrivate(draft.Path); err != nil {
		draft.Discard()
		return nil, err
	}
	return draft, nil
}

// Discard removes what is left of the draft.
func (d *Draft) Discard() { _ = os.RemoveAll(filepath.Dir(d.Path)) }

// Snapshot fills the draft with a consistent copy of an open SQLite ledger. Writers of that ledger are not
// blocked, and free pages are not copied.
func (d *Draft) Snapshot(ctx context.Context, of *Store) error {
	path, err := filepath.Abs(d.Path) // SQLite would take a relative name that starts with "file:" for a URI
	if err != nil {
		return err
	}
	_, err = of.db.ExecContext(ctx, "VACUUM INTO ?", path)
	return err
}

// Copy fills the draft from a SQLite file that nothing has open.
func (d *Draft) Copy(path string) error {
	if err := copyFile(path, d.Path); err != nil {
		return err
	}
	if err := copyFile(path+walSuffix, d.Path+walSuffix); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}

// Publish moves the closed draft to its destination and syncs it. It fails with fs.ErrExist if a file is
// already there.
func (d *Draft) Publish() error {
	if info, err := os.Stat(d.Path + walSuffix); err == nil && info.Size() > 0 {
		return errors.New("the copy's last changes did not reach its file; check that the disk has room")
	}
	if err := syncPath(d.Path); err != nil {
		return err
	}
	// Linking cannot overwrite an existing file, so it is tried first. Renaming is the fallback for file
	// systems without hard links.
	if err := os.Link(d.Path, d.place); err != nil {
		if _, err := os.Lstat(d.place); err == nil {
			return fs.ErrExist
		}
		if err := os.Rename(d.Path, d.place); err != nil {
			return err
		}
	}
	return syncPath(filepath.Dir(d.place))
}

// Replace renames the ledger at the destination, if there is one, to aside, and then publishes the draft.
func (d *Draft) Replace(aside string) error {
	release, err := Exclude(d.place)
	if err != nil {
		return err
	}
	defer release()
	if err := syncPath(d.Path); err != nil {
		return err
	}
	// The write-ahead log moves with its database. If it stayed, SQLite would replay it into the new one.
	for _, suffix := range []string{"", walSuffix, "-shm"} {
		if err := os.Rename(d.place+suffix, aside+suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return d.Publish()
}

// Exclude keeps other processes out of a SQLite file until release is called, or fails with
// ErrInUse. Every connection holds a shared lock on the file, so this works on a damaged one too.
// The calling process must not have the file open.
func Exclude(path string) (release func(), err error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return func() {}, nil
	} else if err != nil {
		return nil, err
	}
	if err := unix.FcntlFlock(file.Fd(), unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK}); err != nil {
		_ = file.Close()
		if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
			err = ErrInUse
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return func() { _ = file.Close() }, nil
}

func syncPath(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// CheckIntegrity reads every page and index of a SQLite ledger.
func (s *Store) CheckIntegrity(ctx context.Context) error {
	var verdict string
	if err := s.db.GetContext(ctx, &verdict, "PRAGMA integrity_check(1)"); err != nil {
		return fmt.Errorf("the file is damaged: %w", err)
	}
	if verdict != "ok" {
		return fmt.Errorf("the file is damaged: %.200q", verdict)
	}
	return nil
}

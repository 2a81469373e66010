package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
)

// ErrGone means that a file of an open SQLite ledger was deleted or replaced. SQLite would go on writing to
// the deleted file, and all of that would be lost when the process ends.
var ErrGone = errors.New("the ledger was deleted or replaced while it was open; see SweeperdDown in the runbook before you stop sweeperd")

// presence notices when the files of a SQLite ledger are no longer the ones that were opened.
// A nil presence, as on PostgreSQL, notices nothing.
type presence struct {
	// anchor stays connected, because SQLite itself deletes the log when the last connection closes.
	anchor *sql.Conn
	files  map[string]fs.FileInfo
	gone   atomic.Bool // the result of the last check
}

func watchFiles(ctx context.Context, db *sql.DB, path string) (*presence, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	anchor, err := db.Conn(ctx)
	if err != nil {
		return nil, err
	}
	p := &presence{anchor: anchor, files: map[string]fs.FileInfo{}}
	if _, err := anchor.ExecContext(ctx, "SELECT count(*) FROM sqlite_schema"); err != nil {
		return nil, errors.Join(err, p.close())
	}
	for _, name := range []string{path, target + walSuffix, target + "-shm"} {
		p.files[name], err = os.Stat(name)
		if err != nil {
			return nil, errors.Join(err, p.close())
		}
	}
	return p, nil
}

// check looks at the files, and returns ErrGone unless each is the one that was opened.
func (p *presence) check() error {
	if p == nil {
		return nil
	}
	for name, opened := range p.files {
		now, err := os.Stat(name)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("ledger: %w", err)
		}
		if err != nil || !os.SameFile(opened, now) {
			p.gone.Store(true)
			return fmt.Errorf("%s: %w", name, ErrGone)
		}
	}
	p.gone.Store(false)
	return nil
}

// lastCheck repeats the result of the last check. It is for the consent guard, which is too frequent to look
// at the files each time. A daemon's scheduler causes a check every second.
func (p *presence) lastCheck() error {
	if p != nil && p.gone.Load() {
		return ErrGone
	}
	return nil
}

func (p *presence) close() error {
	if p == nil {
		return nil
	}
	if err := p.anchor.Close(); !errors.Is(err, sql.ErrConnDone) {
		return err
	}
	return nil
}

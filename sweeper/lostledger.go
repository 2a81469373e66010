package sweeper

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"sweeperd/store"
)

// ErrLedgerGone is returned by an engine whose SQLite ledger was deleted or replaced while it was open.
var ErrLedgerGone = store.ErrGone

// replacedLedgerReason explains the pause with which a ledger starts in place of a lost one.
const replacedLedgerReason = "this ledger replaces a lost one, so it lacks the holds, reversals and consents that were not recorded again"

// lostLedgerError means that there is no ledger, although the audit keys show that there has been one.
type lostLedgerError struct{ place, keys string }

func (e *lostLedgerError) Error() string {
	return fmt.Sprintf("there is no ledger %s, but the audit keys in %s show that there has been one; mount its volume, correct the key ledger, "+
		"or restore a backup with sweeperd restore FILE (pg_restore for PostgreSQL). "+
		"If it is lost for good, sweeperd init --new-ledger starts an empty one, which knows no holds", e.place, e.keys)
}

func (e *lostLedgerError) Unwrap() error { return store.ErrNoLedger }

// hasKeys reports whether a ledger has ever written its keys to the directory.
func hasKeys(dir string) bool {
	files, _ := os.ReadDir(dir) // a directory that cannot be read fails later, when keys are made in it
	return slices.ContainsFunc(files, func(file fs.DirEntry) bool {
		return strings.HasPrefix(file.Name(), "k") && strings.HasSuffix(file.Name(), ".key")
	})
}

// explainMissing replaces the advice to run init if the ledger was lost, and returns other errors as they are.
func explainMissing(err error, options Options) error {
	if !errors.Is(err, store.ErrNoLedger) || !hasKeys(options.Keys) {
		return err
	}
	place := "at " + options.Ledger
	if store.IsPostgres(options.Ledger) {
		place = "in the database" // the URL may hold a password
	}
	return &lostLedgerError{place: place, keys: options.Keys}
}

// mayCreate reports whether Init may make a new ledger.
func mayCreate(options Options) bool { return options.NewLedger || !hasKeys(options.Keys) }

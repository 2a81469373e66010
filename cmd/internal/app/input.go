package app

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"sweeperd/config"
	"sweeperd/processors/appdb"
	"sweeperd/sweeper"
	"sweeperd/sweeper/importer"
	"sweeperd/sweeper/lifecycle"
)

// ReadFiles reads files of events or state rows to their end. The caller closes the batch.
func (a *App) ReadFiles(ctx context.Context, paths []string, dateOrder string, progress func(rows int)) (*importer.Batch, error) {
	options := readOptions(a.Config, a.Engine.CheckEvent)
	options.DateOrder = dateOrder
	options.Progress = progress
	return importer.ReadFiles(ctx, paths, options)
}

// readOptions returns the importer's options. Large input is sorted in the directory of a SQLite
// ledger, because the system's temporary directory may be held in memory.
func readOptions(c *config.Config, check func(*lifecycle.Event) error) importer.Options {
	options := importer.Options{Policy: c.Policy, Now: lifecycle.At(time.Now()), Check: check, TempDir: os.TempDir()}
	if c.Ledger.Path != "" {
		options.TempDir = filepath.Dir(c.Ledger.Path)
	}
	return options
}

func newSource(c *config.Config, source config.Source) sweeper.Source {
	readChanged := func(ctx context.Context, check func(*lifecycle.Event) error, skip importer.Skip) (sweeper.SourceRows, error) {
		db, err := appdb.OpenSource(source.DSN, appdb.SourceOptions{TrustRowSecurity: source.TrustRowSecurity, MaxLag: source.StaleAfter})
		if err != nil {
			return nil, fmt.Errorf("source:%s: %w", source.Name, err)
		}
		defer db.Close()
		options := readOptions(c, check)
		options.Skip = skip
		batch, err := importer.ReadQuery(ctx, db, source.Name, source.Query, options)
		if err != nil {
			return nil, err
		}
		return batch, nil
	}
	read := func(ctx context.Context, check func(*lifecycle.Event) error) (sweeper.SourceRows, error) {
		return readChanged(ctx, check, nil)
	}
	return sweeper.Source{
		Name: source.Name, StaleAfter: source.StaleAfter, Query: source.Query, MissingRow: source.MissingRow,
		Read: read, ReadChanged: readChanged, Configuration: Version() + " " + c.Digest,
	}
}

package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"strings"

	"github.com/pressly/goose/v3"
)

// A migration is NNNNN_name.sql, or one NNNNN_name.DIALECT.sql for each database.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

const versionTable = "ledger_versions"

func (s *Store) migrations() ([]*goose.Migration, error) {
	files, err := migrationFiles.ReadDir("migrations")
	if err != nil {
		return nil, err
	}
	var migrations []*goose.Migration
	for _, file := range files {
		if parts := strings.Split(file.Name(), "."); len(parts) == 3 && parts[1] != s.dialect.syntax().name {
			continue
		}
		version, err := goose.NumericComponent(file.Name())
		if err != nil {
			return nil, err
		}
		script, err := migrationFiles.ReadFile("migrations/" + file.Name())
		if err != nil {
			return nil, err
		}
		up := func(ctx context.Context, tx *sql.Tx) error {
			_, err := tx.ExecContext(ctx, s.dialect.syntax().schema.Replace(string(script)))
			return err
		}
		migrations = append(migrations, goose.NewGoMigration(version, &goose.GoFunc{RunTx: up}, nil))
	}
	return migrations, nil
}

func (s *Store) version(ctx context.Context) (version int64, err error) {
	err = s.Read(ctx, func(tx *Tx) error {
		var tables int
		if err := tx.get(&tables, tx.syntax().hasTable, versionTable); err != nil || tables == 0 {
			return err
		}
		return tx.get(&version, "SELECT coalesce(max(version_id), 0) FROM "+versionTable)
	})
	return version, err
}

// migrate brings the ledger to the newest format. It writes nothing to a ledger that is up to date.
func (s *Store) migrate(ctx context.Context, create bool) error {
	migrations, err := s.migrations()
	if err != nil {
		return err
	}
	latest := migrations[len(migrations)-1].Version
	version, err := s.version(ctx)
	switch {
	case err != nil || version == latest:
		return err
	case version > latest:
		return fmt.Errorf("the ledger has format %d, from a newer sweeperd; this one knows up to %d, so upgrade it", version, latest)
	case version == 0 && !create:
		return ErrNoLedger
	}
	provider, err := goose.NewProvider(s.dialect.syntax().goose, s.db.DB, nil,
		goose.WithGoMigrations(migrations...), goose.WithTableName(versionTable), goose.WithDisableGlobalRegistry(true))
	if err == nil {
		_, err = provider.Up(ctx)
	}
	if err != nil {
		// The error does not matter if another process has just finished the same migration.
		if version, _ := s.version(ctx); version != latest {
			return fmt.Errorf("cannot bring the ledger to format %d: %w", latest, err)
		}
	}
	return nil
}

package cli

import (
	"testing"

	"sweeperd/processors/processortest/testserver"
)

func TestCoverageAndIdentifiersOnPostgreSQL(t *testing.T) {
	t.Parallel()
	runOnDatabase(t, testserver.Postgres(t).NewDatabase, "testdata/coverage.txtar", "testdata/identifiers.txtar")
}

func TestCoverageAndIdentifiersOnMariaDB(t *testing.T) {
	t.Parallel()
	runOnDatabase(t, testserver.MariaDB(t).NewDatabase, "testdata/coverage.txtar", "testdata/identifiers.txtar")
}

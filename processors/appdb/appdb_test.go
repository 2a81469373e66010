package appdb_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/processortest/testserver"
)

func TestSQLitePathIsRelativeToTheSecretAndNeverCreated(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "app ?#%41.db")
	t.Setenv("APP_DB", "sqlite:"+filepath.Base(path))
	db, err := appdb.Open(processors.EnvSecret("APP_DB", dir))
	require.NoError(t, err)
	defer db.Close()
	assert.Equal(t, path, db.Location)
	require.ErrorIs(t, db.Ping(), os.ErrNotExist)
	assert.NoFileExists(t, path)

	require.NoError(t, os.WriteFile(path, nil, 0o600))
	_, err = db.Exec("CREATE TABLE t (n)")
	require.NoError(t, err)
	require.NoError(t, os.Remove(path))
	assert.Error(t, db.Ping(), "it still reads the removed file")
}

func TestErrorsHideThePassword(t *testing.T) {
	addr := testserver.FreeAddr(t)
	dsns := []string{"app:hunter2@tcp(" + addr + ")/shop", "host=x password=hunter2", "hunter2", "mysql://app:hunter2@" + addr}
	for _, scheme := range []string{"postgres", "postgresql", "mysql"} {
		for _, password := range []string{"hunter2", "hunter2%zz", "/hunter2", "1/hunter2", "1?hunter2", "hunter2#", "x@hunter2"} {
			dsns = append(dsns, scheme+"://app:"+password+"@"+addr+"/shop")
		}
		dsns = append(dsns, scheme+"://app:hunter2@"+addr+"/shop?sslmode=x&tls=x")
	}
	for _, dsn := range dsns {
		db, err := appdb.Open(processors.FixedSecret(dsn))
		if err == nil {
			require.Equal(t, addr, db.Location, dsn)
			err = db.Ping()
			require.NoError(t, db.Close())
		}
		require.Error(t, err, dsn)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestReadOnlyRefusesWritesAndKeepsZonesApart(t *testing.T) {
	for name, c := range map[string]struct {
		dsn          func(t *testing.T) string
		local, zoned string
		insert       string
	}{
		"sqlite": {func(t *testing.T) string {
			path := filepath.Join(t.TempDir(), "app.db")
			require.NoError(t, os.WriteFile(path, nil, 0o600))
			return "sqlite:" + path
		}, "DATETIME", "TIMESTAMP", "2026-03-01T10:00:00Z"},
		"postgres": {func(t *testing.T) string {
			return testserver.Postgres(t).NewDatabase(t) + "&timezone=Asia/Tokyo"
		}, "timestamp", "timestamptz", "2026-03-01 19:00:00"},
		"mariadb": {func(t *testing.T) string {
			return testserver.MariaDB(t).NewDatabase(t) + "?time_zone=%27%2B09:00%27"
		}, "DATETIME", "TIMESTAMP", "2026-03-01 19:00:00"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dsn := processors.FixedSecret(c.dsn(t))
			writer, err := appdb.Open(dsn)
			require.NoError(t, err)
			defer writer.Close()
			_, err = writer.Exec("CREATE TABLE t (day DATE, plain " + c.local + ", zoned " + c.zoned + ")")
			require.NoError(t, err)
			_, err = writer.Exec("INSERT INTO t VALUES ('2026-03-01', '2026-03-01 10:00:00', '" + c.insert + "')")
			require.NoError(t, err)

			db, err := appdb.OpenReadOnly(dsn)
			require.NoError(t, err)
			defer db.Close()
			_, err = db.Exec("DELETE FROM t")
			require.Error(t, err)

			var day, plain, zoned string
			require.NoError(t, db.QueryRow("SELECT day, plain, zoned FROM t;\n").Scan(&day, &plain, &zoned))
			assert.Equal(t, "2026-03-01", day)
			assert.Equal(t, "2026-03-01 10:00:00", plain)
			instant, err := time.Parse(time.RFC3339, zoned)
			require.NoError(t, err)
			assert.Equal(t, time.Date(2026, 3, 1, 10, 0, 0, 0, time.UTC), instant.UTC())

			_, err = db.Exec("DELETE FROM t")
			require.Error(t, err, "a connection that is used again is read-only again")
		})
	}
}

package testserver

import (
	"net"
	"net/http"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

func TestPostgresKeepsItsDataThroughARestart(t *testing.T) {
	t.Parallel()
	server := Postgres(t)
	url := server.NewDatabase(t)
	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	_, err = conn.Exec(t.Context(), "CREATE TABLE kept AS SELECT 7 AS n")
	require.NoError(t, err)

	server.Restart(t)
	require.Error(t, conn.Ping(t.Context()))
	conn, err = pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	defer conn.Close(t.Context())
	var n int
	require.NoError(t, conn.QueryRow(t.Context(), "SELECT n FROM kept").Scan(&n))
	require.Equal(t, 7, n)
}

func TestMariaDBEndsWithItsTest(t *testing.T) {
	t.Parallel()
	Program(t, "mariadbd")
	var addr string
	t.Run("running", func(t *testing.T) {
		server := MariaDB(t)
		require.NotEqual(t, server.NewDatabase(t), server.NewDatabase(t))
		addr = server.Addr
	})
	_, err := net.Dial("tcp", addr)
	require.Error(t, err)
}

func TestMinIOWantsCredentials(t *testing.T) {
	t.Parallel()
	response, err := http.Get(MinIO(t).Endpoint)
	require.NoError(t, err)
	defer response.Body.Close()
	require.Equal(t, http.StatusForbidden, response.StatusCode)
}

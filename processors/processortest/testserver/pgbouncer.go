package testserver

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

// PgBouncerServer is a PgBouncer in front of a PostgresServer, with its default settings.
type PgBouncerServer struct {
	// Addr is its host:port.
	Addr string

	server *PostgresServer
}

// PgBouncer starts a pooler in a mode: session, transaction or statement. It gives out its server
// sessions in turn, so that a client which relies on keeping one fails soon.
func PgBouncer(t testing.TB, server *PostgresServer, mode string) *PgBouncerServer {
	t.Helper()
	program := Program(t, "pgbouncer")
	dir := shortTempDir(t)
	s := &PgBouncerServer{Addr: FreeAddr(t), server: server}
	host, port, _ := net.SplitHostPort(s.Addr)
	serverHost, serverPort, _ := net.SplitHostPort(server.Addr)
	settings := fmt.Sprintf(`[databases]
* = host=%s port=%s user=postgres
[pgbouncer]
listen_addr = %s
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = %s
server_round_robin = 1
server_idle_timeout = 2
`, serverHost, serverPort, host, port, mode)
	path := filepath.Join(dir, "pgbouncer.ini")
	require.NoError(t, os.WriteFile(path, []byte(settings), 0o644))
	cmd := exec.Command(program, path)
	if os.Geteuid() == 0 {
		require.NoError(t, os.Chown(dir, nobody, nobody))
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	Start(t, cmd, func() error {
		conn, err := pgx.Connect(context.Background(), s.through(server.url("postgres")))
		if err != nil {
			return err
		}
		return conn.Close(context.Background())
	})
	return s
}

// NewDatabase returns the postgres:// URL by which the pooler reaches a fresh database.
func (s *PgBouncerServer) NewDatabase(t testing.TB) string {
	t.Helper()
	return s.through(s.server.NewDatabase(t))
}

func (s *PgBouncerServer) through(url string) string {
	return strings.Replace(url, s.server.Addr, s.Addr, 1)
}

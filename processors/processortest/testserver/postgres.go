package testserver

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

// nobody is the id of the user that runs PostgreSQL, which refuses to run as root.
const nobody = 65534

// PostgresServer is a PostgreSQL that trusts the user postgres with any password or none.
type PostgresServer struct {
	// Addr is its host:port.
	Addr string

	owner     testing.TB
	bin, dir  string
	process   *Process
	databases atomic.Int64
}

// Postgres starts an empty server. It syncs only in a benchmark.
func Postgres(t testing.TB) *PostgresServer {
	t.Helper()
	program, err := filepath.EvalSymlinks(Program(t, "postgres"))
	require.NoError(t, err)
	s := &PostgresServer{owner: t, bin: filepath.Dir(program), dir: shortTempDir(t)}
	if os.Geteuid() == 0 {
		require.NoError(t, os.Chown(s.dir, nobody, nobody))
	}
	out, err := s.command("initdb", "-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync").CombinedOutput()
	require.NoError(t, err, "initdb: %s", out)
	s.Addr = FreeAddr(t)
	s.start()
	return s
}

func (s *PostgresServer) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(s.bin, name), args...)
	cmd.Dir = s.dir
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "LC_ALL=C", "TZ=UTC"}
	if os.Geteuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	return cmd
}

func (s *PostgresServer) start() {
	s.owner.Helper()
	host, port, _ := net.SplitHostPort(s.Addr)
	args := []string{"-D", "data", "-h", host, "-p", port, "-c", "unix_socket_directories=", "-c", "max_connections=200"}
	if !durable(s.owner) {
		args = append(args, "-c", "fsync=off", "-c", "full_page_writes=off", "-c", "shared_buffers=32MB")
	}
	// SIGQUIT is the quickest stop that also ends the children and frees the shared memory.
	s.process = start(s.owner, s.command("postgres", args...), syscall.SIGQUIT, func() error { return s.exec("SELECT 1") })
}

// Restart crashes the server and starts it again, with the same data and port.
func (s *PostgresServer) Restart(t testing.TB) {
	t.Helper()
	s.process.Stop()
	s.start()
}

// NewDatabase returns the postgres:// URL of a fresh database.
func (s *PostgresServer) NewDatabase(t testing.TB) string {
	t.Helper()
	name := fmt.Sprintf("test%d", s.databases.Add(1))
	require.NoError(t, s.exec("CREATE DATABASE "+name))
	return s.url(name)
}

func (s *PostgresServer) url(database string) string {
	return "postgres://postgres@" + s.Addr + "/" + database + "?sslmode=disable"
}

func (s *PostgresServer) exec(statement string) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	conn, err := pgx.Connect(ctx, s.url("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}

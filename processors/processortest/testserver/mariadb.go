package testserver

import (
	"database/sql"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"testing"

	_ "github.com/go-sql-driver/mysql" // registers the driver
	"github.com/stretchr/testify/require"
)

// MariaDBServer is a MariaDB that lets any user in with any password.
type MariaDBServer struct {
	// Addr is its host:port.
	Addr string

	databases atomic.Int64
}

// MariaDB starts an empty server. It syncs only in a benchmark.
func MariaDB(t testing.TB) *MariaDBServer {
	t.Helper()
	program := Program(t, "mariadbd")
	dir := shortTempDir(t)
	s := &MariaDBServer{Addr: FreeAddr(t)}
	host, port, _ := net.SplitHostPort(s.Addr)
	// Without grant tables it needs no mariadb-install-db, which takes seconds.
	args := []string{
		"--no-defaults", "--skip-grant-tables", "--skip-name-resolve",
		"--datadir=" + dir, "--tmpdir=" + dir, "--socket=" + filepath.Join(dir, "socket"),
		"--bind-address=" + host, "--port=" + port, "--character-set-server=utf8mb4",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--user=root")
	}
	if !durable(t) {
		args = append(args, "--innodb-flush-log-at-trx-commit=0", "--innodb-doublewrite=0", "--debug-no-sync",
			"--innodb-flush-method=nosync", "--innodb-file-per-table=0", "--innodb-log-file-size=8M", "--innodb-buffer-pool-size=32M")
	}
	Start(t, exec.Command(program, args...), func() error { return s.exec("SELECT 1") })
	return s
}

// NewDatabase returns the mysql:// URL of a fresh database.
func (s *MariaDBServer) NewDatabase(t testing.TB) string {
	t.Helper()
	name := fmt.Sprintf("test%d", s.databases.Add(1))
	require.NoError(t, s.exec("CREATE DATABASE "+name))
	return "mysql://root@" + s.Addr + "/" + name
}

func (s *MariaDBServer) exec(statement string) error {
	db, err := sql.Open("mysql", "root@tcp("+s.Addr+")/?readTimeout=1m")
	if err != nil {
		return err
	}
	defer db.Close()
	_, err = db.Exec(statement)
	return err
}

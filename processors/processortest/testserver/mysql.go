package testserver

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// MySQL starts an empty server of Oracle's MySQL, which lets root in without a password. It runs
// the mysqld that is first on PATH, and fails if that is MariaDB's.
func MySQL(t testing.TB) *MariaDBServer {
	t.Helper()
	program := Program(t, "mysqld")
	version, err := exec.Command(program, "--version").Output()
	require.NoError(t, err)
	require.False(t, strings.Contains(string(version), "MariaDB"), "%s is MariaDB's; put MySQL's first on PATH", program)

	dir := shortTempDir(t)
	args := []string{"--no-defaults", "--datadir=" + filepath.Join(dir, "data"), "--tmpdir=" + dir, "--innodb-redo-log-capacity=16M"}
	if os.Geteuid() == 0 {
		args = append(args, "--user=root")
	}
	if !durable(t) {
		args = append(args, "--innodb-flush-log-at-trx-commit=0", "--innodb-doublewrite=OFF", "--innodb-flush-method=nosync", "--skip-log-bin")
	}
	out, err := exec.Command(program, append(args, "--initialize-insecure")...).CombinedOutput()
	require.NoError(t, err, "%s", out)

	s := &MariaDBServer{Addr: FreeAddr(t)}
	host, port, _ := net.SplitHostPort(s.Addr)
	args = append(args, "--socket="+filepath.Join(dir, "socket"), "--bind-address="+host, "--port="+port, "--mysqlx=OFF")
	Start(t, exec.Command(program, args...), func() error { return s.exec("SELECT 1") })
	return s
}

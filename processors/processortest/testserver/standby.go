package testserver

import (
	"net"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

// Standby starts a streaming standby of the server. It has the same databases at its own Addr.
func (s *PostgresServer) Standby(t testing.TB) *PostgresServer {
	t.Helper()
	standby := &PostgresServer{owner: t, bin: s.bin, dir: shortTempDir(t), Addr: FreeAddr(t)}
	if os.Geteuid() == 0 {
		require.NoError(t, os.Chown(standby.dir, nobody, nobody))
	}
	host, port, _ := net.SplitHostPort(s.Addr)
	out, err := standby.command("pg_basebackup", "-D", "data", "-h", host, "-p", port, "-U", "postgres",
		"--write-recovery-conf", "--checkpoint=fast", "--no-sync").CombinedOutput()
	require.NoError(t, err, "pg_basebackup: %s", out)
	standby.start()
	return standby
}

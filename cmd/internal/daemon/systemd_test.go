package daemon_test

import (
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
)

// listenAsSystemd returns a function that reads the next message, or "" if none comes in time.
func listenAsSystemd(t *testing.T, watchdogMicros string) func(within time.Duration) string {
	dir, err := os.MkdirTemp("", "notify") // a test's own directory is too long a path for a socket
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(dir)) })
	path := filepath.Join(dir, "socket")
	socket, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, socket.Close()) })
	t.Setenv("NOTIFY_SOCKET", path)
	t.Setenv("WATCHDOG_USEC", watchdogMicros)
	t.Setenv("WATCHDOG_PID", "")
	return func(within time.Duration) string {
		require.NoError(t, socket.SetReadDeadline(time.Now().Add(within)))
		message := make([]byte, 1024)
		n, err := socket.Read(message)
		if err != nil {
			require.ErrorIs(t, err, os.ErrDeadlineExceeded)
			return ""
		}
		return string(message[:n])
	}
}

func TestSystemdHearsOfReadinessReloadsAndTheStop(t *testing.T) {
	next := listenAsSystemd(t, "")
	s := newSite(t, "").start()
	assert.Equal(t, "READY=1\nSTATUS=Serving http://"+s.addr, next(patience))

	s.configure("no_such_key: 1")
	s.reload("no_such_key")
	assert.Equal(t, "RELOADING=1", next(patience))
	assert.Regexp(t, "^READY=1\nSTATUS=.*reload was refused", next(patience))

	s.stop()
	assert.Equal(t, "STOPPING=1", next(patience))
}

func TestTheWatchdogStarvesWhileTheSchedulerHangs(t *testing.T) {
	next := listenAsSystemd(t, "180000000")
	s := newSite(t, "")
	// The scheduler's first look at a new ledger writes to it, and so hangs on this lock.
	db, err := sqlx.Open("sqlite", "file:"+s.path("state/ledger.db")+"?_txlock=immediate")
	require.NoError(t, err)
	defer db.Close()
	lock, err := db.Begin()
	require.NoError(t, err)

	s.start()
	assert.Contains(t, next(patience), "READY=1")
	assert.Contains(t, s.metrics(), "sweeperd_paused 0", "the process itself is well")
	assert.Empty(t, next(2500*time.Millisecond))

	require.NoError(t, lock.Rollback())
	assert.Equal(t, []string{"WATCHDOG=1", "WATCHDOG=1"}, []string{next(patience), next(patience)})
}

func TestTheStatusLineShowsAPauseOnOneLine(t *testing.T) {
	next := listenAsSystemd(t, "")
	s := newSite(t, "").start()
	assert.Contains(t, next(patience), "READY=1")

	other, err := app.Open(t.Context(), app.Options{ConfigPath: s.path("sweeperd.yaml")})
	require.NoError(t, err)
	defer other.Close()
	_, err = other.Engine.Pause(t.Context(), sweeper.Caller{Name: "ops"}, "a new disk\nREADY=0")
	require.NoError(t, err)
	assert.Regexp(t, `^STATUS=Erasing is paused by ops since \S+: "a new disk\\nREADY=0"\. Serving http://\S+$`, next(patience))

	_, err = other.Engine.Resume(t.Context(), sweeper.Caller{Name: "ops"})
	require.NoError(t, err)
	assert.Equal(t, "STATUS=Serving http://"+s.addr, next(patience))
}

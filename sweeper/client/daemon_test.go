package client_test

import (
	"context"
	"net/http/httptest"
	"os"
	"path/filepath"
	"time"

	"sweeperd/sweeper"
	"sweeperd/sweeper/api"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/lifecycle"
)

const token = "app-secret"

// daemon is a real engine and API whose clock stands at 5 May 2026. Examples have no testing.T, so it panics.
type daemon struct {
	*httptest.Server
	engine *sweeper.Engine
	dir    string
}

func startDaemon() *daemon {
	dir, err := os.MkdirTemp("", "sweeperd-client")
	if err != nil {
		panic(err)
	}
	engine, _, err := sweeper.Init(context.Background(), sweeper.Options{
		Ledger: filepath.Join(dir, "ledger.db"), Keys: filepath.Join(dir, "keys"),
		Now: func() time.Time { return time.Date(2026, time.May, 5, 10, 0, 0, 0, time.UTC) },
		Policy: &lifecycle.Policy{
			Zone: time.UTC, BackupWindow: lifecycle.Days(30), Triggers: lifecycle.DefaultTriggers(), Purposes: map[string]lifecycle.Purpose{"biometric": {}},
		},
	})
	if err != nil {
		panic(err)
	}
	tokens := auth.Tokens{auth.NewToken("shop", auth.App, token), auth.NewToken("cron", auth.Scheduler, "scheduler-secret")}
	return &daemon{httptest.NewServer(api.New(api.Options{Engine: engine, Tokens: tokens})), engine, dir}
}

func (d *daemon) stop() {
	d.Close()
	_ = d.engine.Close()
	_ = os.RemoveAll(d.dir)
}

// Package daemon is the long-running program: the scheduler and the HTTP server on one
// configuration, which can be replaced while they run. It reports to systemd if that started it.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"sweeperd/cmd/internal/app"
)

// Options say what to serve, and where.
type Options struct {
	ConfigPath string
	// Listen, if set, replaces the configured address. Port 0 takes a free one.
	Listen string
	// Log receives the log. Nil means none.
	Log io.Writer
	// Ready, if set, is called once with the HOST:PORT that is being served.
	Ready func(addr string)
	// Reload asks for the configuration and its secrets to be read again.
	Reload <-chan os.Signal
}

type daemon struct {
	options  Options
	systemd  *systemd
	reloadOK prometheus.Gauge
	retiring sync.WaitGroup
	// reloadNote is added to the status line while the last reload stands refused.
	reloadNote string

	mu      sync.RWMutex // guards current, which requests read and only Run's goroutine changes
	current *generation
}

// Run serves until ctx ends. It then lets the deletions under way finish and records them.
func Run(ctx context.Context, options Options) error {
	d := &daemon{options: options, systemd: findSystemd(), reloadOK: prometheus.NewGauge(prometheus.GaugeOpts{
		Name: "sweeperd_config_last_reload_successful", Help: "0 if this daemon refused its configuration at the last reload, and runs on the one before.",
	})}
	d.reloadOK.Set(1)
	var err error
	d.current, err = d.open(ctx)
	if err != nil {
		return err
	}
	server, err := d.listen()
	if err != nil {
		return errors.Join(err, d.current.close())
	}
	d.current.schedule(d.systemd.alive)
	d.current.Log.Info("serving", "url", server.url, "version", app.Version(), "config", d.current.Config.Path)
	d.systemd.ready(d.statusLine(ctx, server.url))
	if options.Ready != nil {
		options.Ready(server.addr)
	}

	refresh := time.NewTicker(statusEvery)
	defer refresh.Stop()
	for ctx.Err() == nil && err == nil {
		select {
		case <-ctx.Done():
		case err = <-server.failed:
		case <-refresh.C:
			if line := d.statusLine(ctx, server.url); ctx.Err() == nil {
				d.systemd.update(line)
			}
		case <-options.Reload:
			d.systemd.reloading()
			d.reloadNote = d.reload(ctx)
			d.systemd.ready(d.statusLine(ctx, server.url))
		}
	}

	d.systemd.stopping()
	last := d.current
	last.Log.Info("stopping")
	last.cancel()
	server.stop()
	err = cmp.Or(err, last.close())
	d.retiring.Wait()
	last.Log.Info("stopped")
	return err
}

// reload replaces the configuration. If anything is wrong with the new one, all of the old one stays. It returns a
// note for systemctl status.
func (d *daemon) reload(ctx context.Context) (note string) {
	old := d.current
	fresh, err := d.open(ctx)
	if err == nil {
		err = d.canReplace(old, fresh)
		if err != nil {
			err = errors.Join(err, fresh.close())
		}
	}
	if err != nil {
		d.reloadOK.Set(0)
		old.Log.Error("the new configuration is refused, and the old one stays", "error", err)
		return "; the last reload was refused, see the log"
	}
	d.mu.Lock()
	d.current = fresh
	d.mu.Unlock()

	// Runs under the old policy are stopped, so that it erases nothing more. The new scheduler takes their work up.
	old.cancel()
	old.scheduler.Wait()
	fresh.schedule(d.systemd.alive)
	d.retiring.Go(func() {
		if err := old.close(); err != nil {
			fresh.Log.Warn("cannot close the old configuration's connections", "error", err)
		}
	})
	d.reloadOK.Set(1)
	fresh.Log.Info("the configuration is reloaded")
	return ""
}

func (d *daemon) canReplace(old, fresh *generation) error {
	var key string
	was := old.Config
	is := fresh.Config
	switch {
	case was.Ledger.Path != is.Ledger.Path:
		key = "ledger"
	case was.Listen != is.Listen && d.options.Listen == "":
		key = "listen"
	case (was.TLS == nil) != (is.TLS == nil):
		key = "tls"
	default:
		return nil
	}
	return fmt.Errorf("%s: this change needs a restart", key)
}

package alerts

import (
	"context"
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"sweeperd/sweeper"
)

// Handler serves the metrics of the ledger and of this process, with any extra ones. It reads the
// ledger at every scrape, so a stuck worker cannot look healthy, and answers 500 if that fails.
func Handler(engine *sweeper.Engine, version string, extra ...prometheus.Collector) http.Handler {
	process := prometheus.NewRegistry()
	process.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	process.MustRegister(extra...)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ledger, err := readLedger(r.Context(), engine, version)
		if err != nil {
			// The error is not shown, because this route needs no token and the error may name a path, a host or a user.
			http.Error(w, "cannot read the ledger; run sweeperd status to see why", http.StatusInternalServerError)
			return
		}
		promhttp.HandlerFor(prometheus.Gatherers{ledger, process}, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	})
}

// WriteFile atomically replaces the file at path with the ledger's metrics, for node_exporter's textfile
// collector. It probes the processors first, because there is no daemon to do so. After a failure the old file
// stays, and its age shows that something is wrong.
func WriteFile(ctx context.Context, engine *sweeper.Engine, version, path string) error {
	if err := writeFile(ctx, engine, version, path); err != nil {
		return fmt.Errorf("cannot write the metrics to %s: %w", path, err)
	}
	return nil
}

func writeFile(ctx context.Context, engine *sweeper.Engine, version, path string) error {
	if err := engine.Probe(ctx); err != nil {
		return err
	}
	ledger, err := readLedger(ctx, engine, version)
	if err != nil {
		return err
	}
	return prometheus.WriteToTextfile(path, ledger)
}

func readLedger(ctx context.Context, engine *sweeper.Engine, version string) (prometheus.Gatherer, error) {
	status, err := engine.Status(ctx)
	if err != nil {
		return nil, err
	}
	registry := prometheus.NewRegistry()
	return registry, registry.Register(snapshot{status, version})
}

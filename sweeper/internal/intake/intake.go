// Package intake records events, from callers, files and sources. It erases nothing.
package intake

import (
	"sync"
	"sync/atomic"

	"sweeperd/store"
	"sweeperd/sweeper/internal/gateway"
	"sweeperd/sweeper/internal/ledger"
)

// largeSubject is the length of a chain from which its subject stays in memory between events.
const largeSubject = 1000

// Intake takes events in. It is safe for concurrent use.
type Intake struct {
	ledger  *ledger.Ledger
	gateway *gateway.Gateway
	sources []Source

	recorder recorder
	large    *store.Cache               // the large subjects of recent events, which take long to load
	reading  sync.Mutex                 // held while sources are read, so that an older state never follows a newer
	begun    atomic.Int64               // counts the readings that have begun
	latest   map[string]numberedReading // by source; guarded by reading
}

// New builds an intake that also reads the given sources.
func New(l *ledger.Ledger, g *gateway.Gateway, sources []Source) *Intake {
	return &Intake{
		ledger: l, gateway: g, sources: sources,
		large: &store.Cache{MinRows: largeSubject}, latest: map[string]numberedReading{},
	}
}

// Sources lists the configured sources.
func (in *Intake) Sources() []Source { return in.sources }

package sweeper

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/runner"
	"sweeperd/sweeper/lifecycle"
)

const (
	// guardedImport is the number of events from which an import is recorded as unfinished until it ends.
	// It is less than one transaction holds, so that record always commits before the first events do.
	guardedImport = 1000
	// An import shows that it is alive every importBeat. After importSilence without that, it counts as dead.
	importBeat    = 10 * time.Second
	importSilence = 5 * time.Minute
)

// UnfinishedImport is an import of which only a part is recorded. It stops all erasing.
type UnfinishedImport struct {
	ledger.Import
	// Dead is set if its process has ended, so that it will not finish by itself.
	Dead bool `json:"dead"`
}

// heartbeat is the last sign of life of an import.
type heartbeat struct {
	runner.Process
	At time.Time `json:"at"`
}

func heartbeatSetting(id string) string { return "import_alive:" + id }

// importGuard passes events on, and stops all erasing before the first of them can be committed.
type importGuard struct {
	Events
	engine *Engine
	ctx    context.Context
	by     ledger.Origin

	input hash.Hash // of the number of events and the first of them
	seen  int
	id    string // set once the import is recorded as unfinished
	beat  time.Time
}

// importGuarded imports events. If they take several transactions, nothing is erased until the last has committed.
func (e *Engine) importGuarded(ctx context.Context, by Caller, events Events, options ImportOptions) (ImportReport, error) {
	if options.DryRun {
		return e.importAndWarn(ctx, by, events, options)
	}
	guard := &importGuard{Events: events, engine: e, ctx: ctx, by: ledger.Origin{Caller: by}, input: sha256.New()}
	if sized, ok := events.(interface{ Len() int }); ok {
		fmt.Fprintln(guard.input, sized.Len())
	}
	report, err := e.importAndWarn(ctx, by, guard, options)
	if guard.id == "" {
		return report, err
	}
	return report, errors.Join(err, guard.finish(err == nil))
}

func (g *importGuard) Each(visit func(event lifecycle.Event, file string, line int) error) error {
	return g.Events.Each(func(event lifecycle.Event, file string, line int) error {
		if err := g.note(&event); err != nil {
			return err
		}
		return visit(event, file, line)
	})
}

func (g *importGuard) note(event *lifecycle.Event) error {
	g.seen++
	switch {
	case g.seen < guardedImport:
		_, err := fmt.Fprintf(g.input, "%q %q %d\n", event.Subject, event.Type, event.At)
		return err
	case g.seen == guardedImport:
		return g.start()
	case g.id != "" && g.seen%guardedImport == 0 && g.engine.ledger.Clock().Sub(g.beat) > importBeat:
		return g.engine.ledger.Store.Write(g.ctx, func(tx *store.Tx) error { return g.writeHeartbeat(tx, g.id) })
	}
	return nil
}

func (g *importGuard) start() error {
	id := "import_" + g.engine.ledger.Keys.NoteDigest("", string(g.input.Sum(nil)))[:14]
	err := g.engine.ledger.Write(g.ctx, g.by, func(c *ledger.Change) error {
		if err := c.StartImport(id); err != nil {
			return err
		}
		return g.writeHeartbeat(c.Tx, id)
	})
	if errors.Is(err, ledger.ErrOwnChain) {
		return nil // the broken chain already stops all erasing, and the import may bring holds
	}
	if err == nil {
		g.id = id
	}
	return err
}

func (g *importGuard) writeHeartbeat(tx *store.Tx, id string) error {
	g.beat = g.engine.ledger.Clock()
	text, err := json.Marshal(heartbeat{Process: g.engine.runner.Process(), At: g.beat})
	if err != nil {
		return err
	}
	return tx.Set(heartbeatSetting(id), string(text))
}

// finish removes the heartbeat. An import that is not complete then counts as dead, and still stops erasing.
func (g *importGuard) finish(complete bool) error {
	return g.engine.ledger.Write(context.WithoutCancel(g.ctx), g.by, func(c *ledger.Change) error {
		if complete {
			if err := c.EndImport(g.id); err != nil {
				return err
			}
		}
		return c.Unset(heartbeatSetting(g.id))
	})
}

func (e *Engine) unfinishedImports(tx *store.Tx) ([]UnfinishedImport, error) {
	started, err := ledger.UnfinishedImports(tx)
	if err != nil {
		return nil, err
	}
	imports := []UnfinishedImport{}
	for _, one := range started {
		text, err := tx.Setting(heartbeatSetting(one.ID))
		if err != nil {
			return nil, err
		}
		var last heartbeat
		silent := json.Unmarshal([]byte(text), &last) != nil || e.ledger.Clock().Sub(last.At) > importSilence
		imports = append(imports, UnfinishedImport{Import: one, Dead: silent || e.runner.HasDied(last.Process)})
	}
	return imports, nil
}

// AbandonImports lets erasing go on without the rest of every import whose process has died, and returns
// those imports. What they recorded stays. An import that is still running is left alone.
func (e *Engine) AbandonImports(ctx context.Context, by Caller, name, reason string) (abandoned []UnfinishedImport, err error) {
	if err := checkDecision(name, reason); err != nil {
		return nil, err
	}
	err = e.ledger.Write(ctx, ledger.Origin{Caller: by}, func(c *ledger.Change) error {
		abandoned = nil
		imports, err := e.unfinishedImports(c.Tx)
		if err != nil {
			return err
		}
		for _, one := range imports {
			if !one.Dead {
				continue
			}
			if err := errors.Join(c.AbandonImport(one.ID, name, reason), c.Unset(heartbeatSetting(one.ID))); err != nil {
				return err
			}
			abandoned = append(abandoned, one)
		}
		switch {
		case len(imports) == 0:
			return lifecycle.Refuse("no_unfinished_import", "no import is unfinished")
		case len(abandoned) == 0:
			return lifecycle.Refuse("import_running", "the import is still running; wait for it, or stop its process first")
		}
		return nil
	})
	return abandoned, err
}

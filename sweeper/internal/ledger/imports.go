package ledger

import (
	"fmt"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// The kinds of row about an import that takes several transactions.
const (
	kindImport = "import"

	importStarted   = "started"
	importEnded     = "ended"
	importAbandoned = "abandoned"
)

// Import is an import of which only a part is recorded.
type Import struct {
	// ID follows from the input, so the same import has the same id when it is run again.
	ID        string         `json:"id"`
	StartedAt lifecycle.Time `json:"started_at"`
	By        string         `json:"by"`
}

// importData is the data of an import's row. Each row lists all unfinished imports, so only the newest is read.
type importData struct {
	Event      string   `json:"event"`
	ID         string   `json:"id"`
	Unfinished []Import `json:"unfinished,omitempty"`
}

// UnfinishedImports lists the imports that have started, and have neither ended nor been abandoned.
func UnfinishedImports(tx *store.Tx) ([]Import, error) {
	data, err := latestData[importData](tx, kindImport, "")
	return data.Unfinished, err
}

// StartImport stops all erasing until the import ends or is abandoned.
func (c *Change) StartImport(id string) error { return c.noteImport(importStarted, id, Entry{}) }

// EndImport records that all of an import is in the ledger.
func (c *Change) EndImport(id string) error { return c.noteImport(importEnded, id, Entry{}) }

// AbandonImport records an operator's decision to go on without the rest of an import.
func (c *Change) AbandonImport(id, name, reason string) error {
	return c.noteImport(importAbandoned, id, Entry{Operator: name, Note: reason})
}

func (c *Change) noteImport(event, id string, entry Entry) error {
	if err := c.LockOwnChain(); err != nil {
		return err
	}
	unfinished, err := UnfinishedImports(c.Tx)
	if err != nil {
		return err
	}
	unfinished = slices.DeleteFunc(unfinished, func(other Import) bool { return other.ID == id })
	if event == importStarted {
		unfinished = append(unfinished, Import{ID: id, StartedAt: c.Env.Now, By: c.By.Name})
	}
	entry.Kind = kindImport
	entry.Data = importData{Event: event, ID: id, Unfinished: unfinished}
	return c.Append(entry)
}

// importPause returns the stop that an unfinished import causes, or nil.
func importPause(tx *store.Tx) (*Pause, error) {
	unfinished, err := UnfinishedImports(tx)
	if err != nil || len(unfinished) == 0 {
		return nil, err
	}
	first := unfinished[0]
	advice := fmt.Sprintf("the import that %s started at %s is only partly recorded, and the rest may hold a reversal or a hold; "+
		"wait for it, run the same import again, or give it up with: sweeperd import --abandon --as NAME --reason TEXT", first.By, first.StartedAt)
	return &Pause{At: first.StartedAt, By: first.By, Cause: lifecycle.ReasonImportUnfinished, Reason: advice}, nil
}

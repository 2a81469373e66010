package proof

import (
	"context"
	"fmt"
	"io"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/ledger"
)

const (
	// logStretch is the most rows that one transaction reads. A long transaction would keep cleared texts in
	// the ledger's files.
	logStretch = 64 * audit.BlockSize
	// mostMissing limits how many missing rows a walk steps over, so that a forged row number cannot make it
	// endless.
	mostMissing = 1 << 26
)

// walkLog visits the rows whose numbers are above after and at most through. It passes nil for a row that is
// missing.
func (p *Prover) walkLog(ctx context.Context, after, through int64, visit func(*audit.Link) error) error {
	var missing int64
	var row audit.Link
	skipTo := func(seq int64) error {
		for ; after < seq; after++ {
			missing++
			if missing > mostMissing {
				return fmt.Errorf("the ledger counts %d audit rows, and more than %d of them are missing; restore it from a backup", through, mostMissing)
			}
			if err := visit(nil); err != nil {
				return err
			}
		}
		return nil
	}
	for after < through {
		end := min(after+logStretch, through)
		err := p.ledger.Store.Read(ctx, func(tx *store.Tx) error {
			return tx.Log(after, end, func(seq int64, link audit.Link) error {
				if err := skipTo(seq - 1); err != nil {
					return err
				}
				after = seq
				row = link
				return visit(&row)
			})
		})
		if err == nil {
			err = skipTo(end)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func leafOf(link *audit.Link) audit.Hash {
	if link == nil {
		return audit.MissingLeaf()
	}
	return link.Leaf()
}

// ExportRows writes every audit row in the order of the log, one to a line, in canonical JSON.
// An empty line stands for a row that is missing. It returns the number of lines.
func (p *Prover) ExportRows(ctx context.Context, w io.Writer) (int64, error) {
	count, err := ledger.Read(ctx, p.ledger, (*store.Tx).RowCount)
	if err != nil {
		return 0, err
	}
	return count, p.walkLog(ctx, 0, count, func(link *audit.Link) (err error) {
		var line []byte
		if link != nil {
			line, err = link.MarshalJSON()
		}
		if err == nil {
			_, err = w.Write(append(line, '\n'))
		}
		return err
	})
}

// logReview builds the Merkle log from the rows as they are, to compare it with checkpoints.
type logReview struct {
	count, stray int64
	stored       store.Checkpoint
	last         *audit.Checkpoint // nil if there is none, or if it is unreadable
	unreadable   error
	sealedBlocks []audit.Hash

	tree                  audit.Tree
	sizes                 []int64 // those at which the root is wanted
	roots                 map[int64]audit.Hash
	missing, firstMissing int64
}

func (p *Prover) startLogReview(ctx context.Context) (*logReview, error) {
	r := &logReview{roots: map[int64]audit.Hash{0: new(audit.Tree).Root()}}
	return r, p.ledger.Store.Read(ctx, func(tx *store.Tx) (err error) {
		r.count, err = tx.RowCount()
		if err != nil {
			return err
		}
		r.stray, err = tx.StrayRows(r.count)
		if err != nil {
			return err
		}
		r.stored, err = tx.LastCheckpoint()
		if err != nil || r.stored.No == 0 {
			return err
		}
		keys, err := p.ledger.Keys.PublicKeys()
		if err != nil {
			return &ledger.SetupError{Err: err}
		}
		r.last, r.unreadable = audit.OpenCheckpoint(r.stored.Note, keys...)
		if r.last != nil {
			r.sizes = append(r.sizes, r.last.Size)
			r.sealedBlocks, err = tx.Blocks(r.last.Size / audit.BlockSize)
		}
		return err
	})
}

// add takes the next leaf. The zero hash stands for a missing row.
func (r *logReview) add(leaf audit.Hash) {
	if leaf == (audit.Hash{}) {
		leaf = audit.MissingLeaf()
		r.missing++
		if r.missing == 1 {
			r.firstMissing = r.tree.Size() + 1
		}
	}
	r.tree.Add(leaf)
	for _, size := range r.sizes {
		if size == r.tree.Size() {
			r.roots[size] = r.tree.Root()
		}
	}
}

// finishLogReview reads the rows that the review has not yet seen.
func (p *Prover) finishLogReview(ctx context.Context, r *logReview) error {
	return p.walkLog(ctx, r.tree.Size(), r.count, func(link *audit.Link) error {
		var leaf audit.Hash
		if link != nil {
			leaf = link.Leaf()
		}
		r.add(leaf)
		return nil
	})
}

// problems says how the rows contradict the ledger's own count and its last checkpoint.
func (r *logReview) problems() (problems []string) {
	if r.stray > 0 {
		problems = append(problems, fmt.Sprintf("rows were inserted: the ledger wrote %d and has %d more", r.count, r.stray))
	}
	if r.missing > 0 && (r.last == nil || r.missing > r.last.Missing) {
		problems = append(problems, fmt.Sprintf("rows were removed: %d of %d are missing, the first being number %d", r.missing, r.count, r.firstMissing))
	}
	if r.unreadable != nil {
		problems = append(problems, "the last checkpoint cannot be checked: "+r.unreadable.Error())
	}
	if r.last != nil {
		if problem := r.contradiction(r.last); problem != "" {
			problems = append(problems, problem)
		}
	}
	return problems
}

// contradiction says how the rows differ from a checkpoint, or returns "" if they agree. The checkpoint's size
// must have been in r.sizes while the rows were added.
func (r *logReview) contradiction(c *audit.Checkpoint) string {
	sealed := c.SealedAt.Format("2006-01-02T15:04:05Z")
	if c.Size > r.count {
		return fmt.Sprintf("the ledger was rolled back: it has %d rows, and the checkpoint of %s sealed %d", r.count, sealed, c.Size)
	}
	if r.roots[c.Size] == c.Root {
		return ""
	}
	from := int64(1)
	to := c.Size
	if c == r.last {
		same := 0
		for same < len(r.sealedBlocks) && r.sealedBlocks[same] == r.tree.Blocks[same] {
			same++
		}
		if first := int64(same)*audit.BlockSize + 1; first <= to {
			from = first
			to = min(to, first+audit.BlockSize-1)
		}
	}
	return fmt.Sprintf("the ledger was rewritten: rows %d to %d are not those that the checkpoint of %s sealed", from, to, sealed)
}

package proof

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// CodeLogBroken refuses to sign anything about a ledger that contradicts its last checkpoint.
const CodeLogBroken = "log_broken"

func refuseBrokenLog(problems ...string) error {
	return lifecycle.Refuse(CodeLogBroken, "%s; run sweeperd verify, then restore the ledger or start a new log with sweeperd checkpoint --restart", strings.Join(problems, "; "))
}

// Seal reads every audit row and signs a checkpoint over them. It refuses a ledger that has lost rows or
// contradicts its last checkpoint. If the last checkpoint is under an hour old and no row has been added, that
// checkpoint is returned.
func (p *Prover) Seal(ctx context.Context) (*audit.Checkpoint, error) {
	return p.seal(ctx, func(r *logReview, next *audit.Checkpoint) error {
		if problems := r.problems(); len(problems) > 0 {
			return refuseBrokenLog(problems...)
		}
		return nil
	})
}

// RestartLog abandons a log that Seal refuses, and starts a new log over the rows as they are now. Every later
// checkpoint records the restart and names the operator. Earlier checkpoints still fail to verify.
func (p *Prover) RestartLog(ctx context.Context, name string) (*audit.Checkpoint, error) {
	if err := ledger.Checked("name", lifecycle.CheckName(name)); err != nil {
		return nil, err
	}
	return p.seal(ctx, func(r *logReview, next *audit.Checkpoint) error {
		if len(r.problems()) == 0 {
			return lifecycle.Refuse("log_intact", "the ledger agrees with its last checkpoint, so there is no log to give up")
		}
		if r.stray > 0 {
			return lifecycle.Refuse(CodeLogBroken, "%s; no log can hold them, so remove them or restore the ledger", r.problems()[0])
		}
		if r.unreadable != nil {
			next.Log = int(r.stored.No) + 1 // above that of any earlier log
		}
		next.Log++
		next.Missing = r.missing
		next.Restarted = audit.Timestamp(next.SealedAt) + " by " + name
		return nil
	})
}

// seal signs the next checkpoint, unless allow returns an error. It starts again if another process has sealed
// in the meantime, because each checkpoint must be compared with the one before it.
func (p *Prover) seal(ctx context.Context, allow func(*logReview, *audit.Checkpoint) error) (*audit.Checkpoint, error) {
	for {
		signer, err := ledger.Read(ctx, p.ledger, p.ledger.Signer)
		if err != nil {
			return nil, err
		}
		r, err := p.startLogReview(ctx)
		if err == nil {
			err = p.finishLogReview(ctx, r)
		}
		if err != nil {
			return nil, err
		}
		next := &audit.Checkpoint{Log: 1, Size: r.count, Root: r.tree.Root(), SealedAt: p.ledger.Now().Std()}
		if r.last != nil {
			next.Log = r.last.Log
			next.Missing = r.last.Missing
			next.Restarted = r.last.Restarted
		}
		if err := allow(r, next); err != nil {
			return nil, cmp.Or(p.NoteLogProblems(ctx, r.problems()), err)
		}
		if err := signer.Seal(next); err != nil {
			return nil, &ledger.SetupError{Err: err}
		}
		if r.stands(next) {
			return r.last, p.NoteLogProblems(ctx, nil)
		}
		var added bool
		err = p.ledger.Store.Write(ctx, func(tx *store.Tx) (err error) {
			added, err = tx.AddCheckpoint(store.Checkpoint{No: r.stored.No + 1, Note: next.Note}, r.tree.Blocks)
			return err
		})
		if err != nil {
			return nil, err
		}
		if added {
			return next, p.NoteLogProblems(ctx, nil)
		}
	}
}

// NoteLogProblems stores a finding for the status and its alert. It writes only if that has changed.
func (p *Prover) NoteLogProblems(ctx context.Context, problems []string) error {
	found := strings.Join(problems, "; ")
	stored, err := ledger.Read(ctx, p.ledger, func(tx *store.Tx) (string, error) { return tx.Setting(ledger.SettingLogProblem) })
	if err != nil || stored == found {
		return err
	}
	return p.ledger.Store.Write(ctx, func(tx *store.Tx) error { return tx.Set(ledger.SettingLogProblem, found) })
}

// stands reports whether the next checkpoint would add nothing to the last.
func (r *logReview) stands(next *audit.Checkpoint) bool {
	last := r.last
	return last != nil && last.Log == next.Log && last.Size == next.Size && last.PublicKey == next.PublicKey &&
		next.SealedAt.Sub(last.SealedAt).Abs() < time.Hour && slices.Equal(r.sealedBlocks, r.tree.Blocks)
}

// Inclusion proves that a row is in the log that a checkpoint sealed.
type Inclusion struct {
	Checkpoint *audit.Checkpoint
	Index      int64 // from 0
	Hashes     []audit.Hash
}

// include proves that a row is in the log. It uses the last checkpoint if it can, which needs few reads.
// Otherwise it seals a new one.
func (p *Prover) include(ctx context.Context, seq int64, link audit.Link) (*Inclusion, error) {
	if inclusion, err := p.includeInLast(ctx, seq, link); inclusion != nil || err != nil {
		return inclusion, err
	}
	if _, err := p.Seal(ctx); err != nil {
		return nil, err
	}
	inclusion, err := p.includeInLast(ctx, seq, link)
	if inclusion == nil && err == nil {
		err = refuseBrokenLog("the ledger changed while it was sealed")
	}
	return inclusion, err
}

// includeInLast proves a row with the last checkpoint. It returns nil if that checkpoint does not cover the
// row, or was signed by an earlier key.
func (p *Prover) includeInLast(ctx context.Context, seq int64, link audit.Link) (*Inclusion, error) {
	r, err := p.startLogReview(ctx)
	if err != nil || r.last == nil || seq < 1 || seq > r.last.Size {
		return nil, err
	}
	key, err := ledger.Read(ctx, p.ledger, func(tx *store.Tx) (string, error) { return tx.Setting(ledger.SettingSigningKey) })
	if err != nil || key != r.last.PublicKey {
		return nil, err
	}
	leaves := func(after int64) (block []audit.Hash, err error) {
		err = p.walkLog(ctx, after, min(after+audit.BlockSize, r.last.Size), func(link *audit.Link) error {
			block = append(block, leafOf(link))
			return nil
		})
		return block, err
	}
	tree := audit.Tree{Blocks: r.sealedBlocks}
	inclusion := &Inclusion{Checkpoint: r.last, Index: seq - 1}
	tree.Tail, err = leaves(tree.Size())
	if err != nil {
		return nil, err
	}
	block, err := leaves(inclusion.Index - inclusion.Index%audit.BlockSize)
	if err != nil {
		return nil, err
	}
	inclusion.Hashes, err = tree.Prove(inclusion.Index, block)
	if err != nil || !r.last.Includes(link.Canonical(), inclusion.Index, inclusion.Hashes) {
		return nil, err
	}
	return inclusion, nil
}

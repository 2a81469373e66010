package proof

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/internal/trail"
	"sweeperd/sweeper/lifecycle"
)

const (
	verifySpan = 1000 // subjects in one read
	// mostLeavesKept limits how many leaf hashes are kept while the chains are read, at 32 bytes each. Later
	// rows are read a second time, in the order of the log.
	mostLeavesKept = 3 << 19
	mostFaults     = 10_000
)

// VerifyOptions add to what Verify checks.
type VerifyOptions struct {
	// Checkpoints are signed notes that were kept outside the ledger. The key of each is the name by which a
	// fault refers to it.
	Checkpoints map[string]string
	// PublicKeys are the keys that must have signed those checkpoints. The default is the public keys in the
	// directory of keys.
	PublicKeys []string
	// Progress, if set, is called with the number of rows done and the total.
	Progress func(rows, of int64)
}

// Verdict is what Verify found.
type Verdict struct {
	OK       bool  `json:"ok"`
	Subjects int   `json:"subjects"`
	Rows     int64 `json:"rows"`
	// Broken and Accepted each list the first 10,000. A break that an operator accepted leaves OK true.
	Broken        []Fault `json:"broken"`
	BrokenCount   int     `json:"broken_count"`
	Accepted      []Fault `json:"accepted"`
	AcceptedCount int     `json:"accepted_count"`
	// Sealed is the ledger's own last checkpoint, if it has one.
	Sealed *audit.Checkpoint `json:"checkpoint"`
}

// Fault is a break in one subject's chain. If Subject is empty, it concerns the ledger as a whole.
type Fault struct {
	Subject string `json:"subject,omitempty"`
	audit.Break
}

func (v *Verdict) add(fault Fault, accepted bool) {
	list := &v.Broken
	count := &v.BrokenCount
	if accepted {
		list = &v.Accepted
		count = &v.AcceptedCount
	}
	*count++
	if len(*list) < mostFaults || fault.Subject == "" {
		*list = append(*list, fault)
	}
}

// verification is one pass over every chain.
type verification struct {
	prover   *Prover
	progress func(rows int64)
	leaves   []audit.Hash // by row number; each is written by the one worker that meets the row

	mu      sync.Mutex
	verdict Verdict
}

// Verify checks every chain, compares every subject's records with it, and compares the rows with
// the checkpoints. It stores which chains are broken, for runs and metrics.
func (p *Prover) Verify(ctx context.Context, options VerifyOptions) (*Verdict, error) {
	review, err := p.startLogReview(ctx)
	if err != nil {
		return nil, err
	}
	v := &verification{prover: p, leaves: make([]audit.Hash, max(0, min(review.count, mostLeavesKept)))}
	v.verdict = Verdict{Broken: []Fault{}, Accepted: []Fault{}, Sealed: review.last}
	if options.Progress != nil {
		v.progress = func(rows int64) { options.Progress(rows, review.count) }
	}
	kept, err := v.openCheckpoints(options)
	if err != nil {
		return nil, err
	}
	for _, c := range kept {
		review.sizes = append(review.sizes, c.Size)
	}
	if err := v.readChains(ctx); err != nil {
		return nil, err
	}
	for _, leaf := range v.leaves {
		review.add(leaf)
	}
	v.leaves = nil
	if err := p.finishLogReview(ctx, review); err != nil {
		return nil, err
	}
	if err := v.judgeOwnChain(ctx); err != nil {
		return nil, err
	}
	v.judgeLog(review, kept)
	return &v.verdict, p.NoteLogProblems(ctx, review.problems())
}

func (v *verification) openCheckpoints(options VerifyOptions) (kept map[string]*audit.Checkpoint, err error) {
	keys := options.PublicKeys
	if len(keys) == 0 && len(options.Checkpoints) > 0 {
		keys, err = v.prover.ledger.Keys.PublicKeys()
		if err != nil {
			return nil, &ledger.SetupError{Err: err}
		}
	}
	kept = map[string]*audit.Checkpoint{}
	for name, signed := range options.Checkpoints {
		switch c, err := audit.OpenCheckpoint(signed, keys...); {
		case errors.Is(err, audit.ErrNotNote):
			return nil, ledger.Invalid("%s: %w; give what sweeperd checkpoint printed", name, err)
		case err != nil:
			v.logFault(name+": "+err.Error(), false)
		default:
			kept[name] = c
		}
	}
	return kept, nil
}

func (v *verification) logFault(reason string, accepted bool) {
	v.verdict.add(Fault{Break: audit.Break{Reason: reason}}, accepted)
}

// judgeOwnChain adds what is wrong with the ledger's own chain, the pause and the pins.
func (v *verification) judgeOwnChain(ctx context.Context) error {
	own, err := v.prover.ledger.CheckOwnChain(ctx)
	if own.Standing != "" {
		v.logFault(own.Standing+"; restore the ledger, or run sweeperd chain accept --ledger", false)
	}
	for _, edit := range own.Edits {
		v.logFault(edit, false)
	}
	for _, accepted := range own.Accepted {
		v.logFault(accepted, true)
	}
	return err
}

func (v *verification) judgeLog(review *logReview, kept map[string]*audit.Checkpoint) {
	for _, problem := range review.problems() {
		v.logFault(problem, false)
	}
	for name, c := range kept {
		if problem := review.contradiction(c); problem != "" {
			v.logFault(name+": "+problem, false)
		}
	}
	if last := review.last; last != nil && last.Restarted != "" {
		v.logFault("the log was given up and restarted "+last.Restarted, true)
	}
	for _, list := range [][]Fault{v.verdict.Broken, v.verdict.Accepted} {
		slices.SortFunc(list, func(a, b Fault) int {
			return cmp.Or(cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.Reason, b.Reason))
		})
	}
	v.verdict.OK = v.verdict.BrokenCount == 0
}

// readChains examines all subjects. Each span of subjects is read in a short transaction of its own, so that a
// daemon can go on working.
func (v *verification) readChains(ctx context.Context) error {
	workers, ctx := errgroup.WithContext(ctx)
	workers.SetLimit(min(runtime.GOMAXPROCS(0), 4))
	for from := ""; ; {
		span, err := ledger.Read(ctx, v.prover.ledger, func(tx *store.Tx) (store.Span, error) { return tx.SpanOf(from, verifySpan) })
		if err != nil {
			return cmp.Or(workers.Wait(), err)
		}
		workers.Go(func() error { return v.readSpan(ctx, span) })
		from = span.Until
		if from == "" {
			return workers.Wait()
		}
	}
}

func (v *verification) readSpan(ctx context.Context, span store.Span) error {
	var misjudged []string
	err := v.prover.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		subjects, err := tx.Outlines(span)
		if err != nil {
			return err
		}
		var x *trail.Examination // of subjects[0]
		var rows int64
		count := len(subjects)
		unknown := map[string]bool{}
		finish := func() {
			s := subjects[0]
			if x == nil {
				x = trail.NewExamination(v.prover.ledger.Keys, tx, s)
			}
			x.End()
			if x.First != nil {
				v.record(func() { v.verdict.add(Fault{s.ID, *cmp.Or(x.Standing, x.First)}, x.Standing == nil) })
			}
			if s.ChainBroken != (x.Standing != nil) {
				misjudged = append(misjudged, s.ID)
			}
			x = nil
			subjects = subjects[1:]
		}
		err = tx.ChainsIn(span, func(subject string, seq int64, link audit.Link) {
			rows++
			if seq >= 1 && seq <= int64(len(v.leaves)) {
				v.leaves[seq-1] = link.Leaf()
			}
			for len(subjects) > 0 && subjects[0].ID < subject {
				finish()
			}
			if len(subjects) == 0 || subjects[0].ID != subject {
				unknown[subject] = true
				return
			}
			if x == nil {
				x = trail.NewExamination(v.prover.ledger.Keys, tx, subjects[0])
			}
			x.Add(link)
		})
		for err == nil && len(subjects) > 0 {
			finish()
		}
		v.record(func() { v.count(count, rows, unknown) })
		return err
	})
	if err != nil {
		return err
	}
	return v.prover.storeVerdicts(ctx, misjudged)
}

func (v *verification) record(change func()) {
	v.mu.Lock()
	defer v.mu.Unlock()
	change()
}

func (v *verification) count(subjects int, rows int64, unknown map[string]bool) {
	for subject := range unknown {
		v.verdict.add(Fault{subject, audit.Break{Reason: "the subject was removed: it has rows, but is not in the ledger"}}, false)
	}
	v.verdict.Subjects += subjects
	v.verdict.Rows += rows
	if v.progress != nil {
		v.progress(v.verdict.Rows)
	}
}

// storeVerdicts examines the subjects once more, under their locks, and stores whether each is broken.
func (p *Prover) storeVerdicts(ctx context.Context, ids []string) error {
	if len(ids) == 0 {
		return nil
	}
	return p.ledger.Write(ctx, ledger.Origin{}, func(c *ledger.Change) error {
		return c.Update(ids, func(s *lifecycle.Subject) error {
			_, err := trail.RecheckChain(p.ledger.Keys, c.Tx, s)
			return err
		})
	})
}

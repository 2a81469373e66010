// Package sqlscrub erases a subject from the application's own database by configured steps. It
// changes only the rows that a step's condition finds for exactly that subject.
package sqlscrub

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
)

const (
	// groupSize is the most subjects that share a transaction.
	groupSize = 500
	// maxLockWaits is how many subjects in a row may time out on a lock. After that the whole table is
	// probably locked, so the remaining subjects fail without waiting.
	maxLockWaits = 3
)

var (
	errNoItems = errors.New("sqlscrub erases by subject id and takes no ref")
	errSubject = errors.New("the subject id is empty or not valid text")
)

type processor struct {
	dsn       processors.Secret
	rules     []rule
	coverage  coverageSettings
	omissions []omission
	// turn lets one writer through at a time, so that batches never deadlock each other.
	turn chan struct{}

	mu sync.Mutex
	db *appdb.DB
}

func (p *processor) Traits() processors.Traits { return processors.Traits{BySubject: len(p.rules) > 0} }

func (*processor) CleanRef(string) (string, error) { return "", errNoItems }

func (p *processor) database() (*appdb.DB, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	var err error
	if p.db == nil {
		p.db, err = appdb.Open(p.dsn)
	}
	return p.db, err
}

func (p *processor) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.db == nil {
		return nil
	}
	return p.db.Close()
}

func (p *processor) Identify(ctx context.Context) (string, error) {
	db, err := p.database()
	if err != nil {
		return "", err
	}
	if err := db.RefuseStandby(ctx); err != nil {
		return "", withoutData(err)
	}
	identity, err := dialectOf(db).identify(ctx, db)
	return identity, withoutData(err)
}

// EarlierIdentity leaves out PostgreSQL's search path, which the first release did not pin.
func (*processor) EarlierIdentity(identity string) string {
	if !strings.HasPrefix(identity, "postgres://") {
		return identity
	}
	earlier, _, _ := strings.Cut(identity, searchPathMark)
	return earlier
}

// prepare fits the steps to the database as it is now. That is done for each batch, since the
// application migrates while the daemon runs.
func (p *processor) prepare(ctx context.Context) (*plan, error) {
	db, err := p.database()
	if err != nil {
		return nil, err
	}
	if err := db.RefuseStandby(ctx); err != nil {
		return nil, withoutData(err)
	}
	plan, err := resolve(ctx, db, p.rules)
	if err != nil {
		return nil, err
	}
	return plan, plan.inspect(ctx)
}

// Check resolves every step, has the database plan its change, and runs its condition for a
// subject that cannot exist.
func (p *processor) Check(ctx context.Context) error {
	plan, err := p.prepare(ctx)
	if err != nil {
		return err
	}
	var problems []error
	for _, s := range plan.steps {
		problems = append(problems, s.failure(plan.explain(ctx, s)))
	}
	problems = append(problems, plan.confine(ctx, plan.steps), p.checkOmissions(ctx, plan.db))
	return errors.Join(problems...)
}

func (p *processor) Erase(ctx context.Context, targets []processors.Target) []processors.Result {
	return p.serve(ctx, targets, true)
}

func (p *processor) Look(ctx context.Context, targets []processors.Target) []processors.Result {
	return p.serve(ctx, targets, false)
}

// serve validates the targets, erases or looks at each distinct subject once, and returns the
// results in the order of the targets.
func (p *processor) serve(ctx context.Context, targets []processors.Target, erase bool) []processors.Result {
	results := make([]processors.Result, len(targets))
	var subjects []string
	for i, target := range targets {
		switch {
		case target.Ref != "":
			results[i].Err = errNoItems
		case target.Subject == "" || !utf8.ValidString(target.Subject) || strings.ContainsRune(target.Subject, 0):
			results[i].Err = errSubject
		default:
			subjects = append(subjects, target.Subject)
		}
	}
	if len(subjects) == 0 {
		return results
	}
	slices.Sort(subjects)
	b := batch{targets: targets, erase: erase, results: map[string]processors.Result{}}
	err := p.run(ctx, &b, slices.Compact(subjects))
	for i, target := range targets {
		if results[i].Err != nil {
			continue
		}
		result, done := b.results[target.Subject]
		if !done {
			result.Err = err
		}
		result.Steps = maps.Clone(result.Steps)
		results[i] = result
	}
	return results
}

// run erases or looks at the subjects and stores their results in the batch. If it returns an error,
// that error applies to every subject that has no result yet.
func (p *processor) run(ctx context.Context, b *batch, subjects []string) error {
	db, err := p.database()
	if err != nil {
		return err
	}
	// Looks take turns as well on SQLite, where a reader can block a writer.
	if b.erase || db.Dialect == appdb.SQLite {
		select {
		case p.turn <- struct{}{}:
			defer func() { <-p.turn }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	b.plan, err = p.prepare(ctx)
	if err != nil {
		return err
	}
	b.plan.useIdentifiers(b.targets)
	b.plan.held = b.targets[0].Held
	b.plan.preview = b.targets[0].Preview
	b.plan.matched = map[string]bool{}
	for _, target := range b.targets {
		b.plan.matched[target.Subject] = target.Matched
	}
	if err := p.honour(ctx, b.plan, b.targets[0].Duties); err != nil {
		return err
	}
	if b.erase {
		if err := p.honourKeepings(ctx, b.plan, b.targets); err != nil {
			return err
		}
	}
	compound := slices.DeleteFunc(slices.Clone(b.plan.steps), (*step).sole)
	if err := b.plan.confine(ctx, compound); err != nil {
		return err
	}
	size := groupSize
	if b.erase && slices.ContainsFunc(b.plan.steps, (*step).keyless) {
		size = 1
	}
	for group := range slices.Chunk(subjects, size) {
		if err := b.run(ctx, group); err != nil {
			return err
		}
	}
	return nil
}

// batch is one call of Erase or Look.
type batch struct {
	targets   []processors.Target
	plan      *plan
	erase     bool
	results   map[string]processors.Result
	lockWaits int
}

// run handles the subjects in one transaction. If that fails, it tries smaller groups, so that one bad
// subject does not fail the others. It returns an error only if the remaining subjects would fail too.
func (b *batch) run(ctx context.Context, subjects []string) error {
	tx, err := b.plan.begin(ctx, b.erase)
	if err != nil {
		return fmt.Errorf("cannot start a transaction: %w", withoutData(err))
	}
	results, err := tx.run(ctx, subjects)
	switch {
	case err == nil:
		b.lockWaits = 0
		for i, subject := range subjects {
			b.results[subject] = results[i]
		}
	case len(subjects) > 1:
		size := (len(subjects) + 1) / 2
		if causeOf(err) == lockTimeout {
			size = 1 // each halving would wait for the same lock again
		}
		for group := range slices.Chunk(subjects, size) {
			if err := b.run(ctx, group); err != nil {
				return err
			}
		}
	case causeOf(err) == conflict:
		b.results[subjects[0]] = processors.Result{Err: &processors.BusyError{Err: err}}
	default:
		b.results[subjects[0]] = processors.Result{Err: err}
		if causeOf(err) == lockTimeout {
			b.lockWaits++
			if b.lockWaits == maxLockWaits {
				return err
			}
		}
	}
	return nil
}

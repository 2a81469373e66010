package store

import (
	"context"
	"math"
	"time"

	"sweeperd/sweeper/lifecycle"
)

// Run is one run of jobs. While it is alive, it keeps the leases on its tasks.
type Run struct {
	ID         string
	Jobs       string // joined by spaces
	Caller     string
	Machine    string
	PID        int
	StartedAt  lifecycle.Time `db:"started_at"`
	FinishedAt lifecycle.Time `db:"finished_at"`
	Flagged    int
	Completed  int
	Failed     int
	Stopped    string
}

const selectRuns = "SELECT id, jobs, caller, machine, pid, started_at, finished_at, flagged, completed, failed, stopped FROM runs"

// StartRun records a run that is alive for the length of a lease.
func (tx *Tx) StartRun(r Run, lease time.Duration) error {
	return tx.run(`INSERT INTO runs (id, jobs, caller, machine, pid, alive_until, started_at, finished_at, flagged, completed, failed, stopped)
		VALUES (?, ?, ?, ?, ?, `+tx.syntax().now+` + ?, ?, 0, 0, 0, 0, '')`, r.ID, r.Jobs, r.Caller, r.Machine, r.PID, lease.Microseconds(), int64(r.StartedAt))
}

func renewal(sql *syntax) string {
	return "UPDATE runs SET alive_until = " + sql.now + " + ? WHERE id = ? AND finished_at = 0"
}

// RenewRun keeps a run alive for another lease.
func (tx *Tx) RenewRun(id string, lease time.Duration) error {
	return tx.run(renewal(tx.syntax()), lease.Microseconds(), id)
}

// RenewRun renews a lease in a transaction of its own. On PostgreSQL it bypasses the pool of writers, because
// all of them may be waiting for the locks of a frozen process.
func (s *Store) RenewRun(ctx context.Context, id string, lease time.Duration) error {
	sql := s.dialect.syntax()
	if sql.writers == 1 {
		return s.Write(ctx, func(tx *Tx) error { return tx.RenewRun(id, lease) })
	}
	_, err := s.db.ExecContext(ctx, s.db.Rebind(renewal(sql)), lease.Microseconds(), id)
	return err
}

// FinishRun stores a run's result and ends its leases.
func (tx *Tx) FinishRun(r Run) error {
	return tx.run("UPDATE runs SET alive_until = 0, finished_at = ?, flagged = ?, completed = ?, failed = ?, stopped = ? WHERE id = ?",
		int64(r.FinishedAt), r.Flagged, r.Completed, r.Failed, r.Stopped, r.ID)
}

// LeasedRuns lists the runs whose lease has not run out.
func (tx *Tx) LeasedRuns() ([]Run, error) {
	return selectAll[Run](tx, selectRuns+" WHERE alive_until > 0 AND alive_until > "+tx.syntax().now)
}

// UnfinishedRuns lists the runs that have not recorded their end, whether or not their lease has run out.
func (tx *Tx) UnfinishedRuns() ([]Run, error) {
	return selectAll[Run](tx, selectRuns+" WHERE alive_until > 0")
}

// Runs lists runs, the newest first.
func (tx *Tx) Runs(after Position, limit int) ([]Run, error) {
	if after.ID == "" {
		after.Due = math.MaxInt64
	}
	return selectAll[Run](tx, selectRuns+" WHERE (started_at, id) < (?, ?) ORDER BY started_at DESC, id DESC LIMIT ?", int64(after.Due), after.ID, limit)
}

package runner

import (
	"errors"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// Situation is what holds for all cases at one moment.
type Situation struct {
	lifecycle.Conditions
	// Pause is what stops all erasing, or nil.
	Pause *ledger.Pause
	// JobOverCap says for each job whether its last run was stopped by the cap.
	JobOverCap map[Job]bool
}

// Situation reads what holds for all cases now.
func (rn *Runner) Situation(tx *store.Tx) (Situation, error) {
	when := Situation{Conditions: lifecycle.Conditions{Now: rn.ledger.Now()}, JobOverCap: map[Job]bool{}}
	pause, pauseErr := ledger.ReadPause(tx)
	jobs, jobsErr := tx.Jobs()
	sources, err := tx.Sources()
	when.Paused = pause != nil
	when.Pause = pause
	for name, job := range jobs {
		when.JobOverCap[Job(name)] = job.OverCap
	}
	for _, source := range rn.intake.Sources() {
		when.StaleSource = when.StaleSource || sources[source.Name].Problem != ""
	}
	return when, errors.Join(pauseErr, jobsErr, err)
}

package sweeper

import (
	"context"
	"time"

	"sweeperd/sweeper/internal/schedule"
)

const probeEvery = time.Minute

// Serve runs the jobs on their schedules, retries what failed, reads the sources, probes the processors and delivers
// notifications, until ctx ends. It then waits for the work under way. It calls alive, if that is set, after every
// look at the schedule, so a watchdog can tell when the scheduler hangs.
func (e *Engine) Serve(ctx context.Context, alive func()) { e.newScheduler().Serve(ctx, alive) }

func (e *Engine) newScheduler() *schedule.Scheduler {
	chores := []schedule.Chore{{Name: "probe", Every: probeEvery, Do: e.Probe}}
	if len(e.options.Receivers) > 0 {
		chores = append(chores, schedule.Chore{Name: "notify", Do: e.Notify})
	}
	for _, source := range e.options.Sources {
		read := func(ctx context.Context) error {
			_, err := e.intake.SyncSources(ctx, []Source{source})
			return err
		}
		chores = append(chores, schedule.Chore{Name: "source " + source.Name, Every: source.StaleAfter / 2, Do: read})
	}
	return schedule.New(e.ledger, e.runner, e.calendar, chores)
}

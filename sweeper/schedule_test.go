package sweeper_test

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/robfig/cron/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// tickedWorld is a world whose daemon looks at the schedule only when told to. It starts at 10:00 UTC.
type tickedWorld struct {
	*enginetest.World
	look func(context.Context) error
	wait func()
}

func newTickedWorld(t *testing.T, schedules map[sweeper.Job]string, changes ...func(*enginetest.World)) *tickedWorld {
	w := &tickedWorld{World: enginetest.New(t, append(changes, func(w *enginetest.World) {
		w.Options.Schedules = map[sweeper.Job]cron.Schedule{}
		for job, text := range schedules {
			schedule, err := cron.ParseStandard(text)
			require.NoError(t, err)
			if spec, ok := schedule.(*cron.SpecSchedule); ok {
				spec.Location = w.Options.Policy.Zone
			}
			w.Options.Schedules[job] = schedule
		}
	})...)}
	w.look, w.wait = w.NewTicker()
	w.after(0)
	return w
}

func cleanupAtTwo() map[sweeper.Job]string {
	return map[sweeper.Job]string{sweeper.Cleanup: "0 2 * * *"}
}

// after moves the clock, and lets the daemon finish what is then due.
func (w *tickedWorld) after(d time.Duration) {
	w.T.Helper()
	w.Advance(d)
	require.NoError(w.T, w.look(w.T.Context()))
	w.wait()
}

func (w *tickedWorld) restart() {
	w.Reopen()
	w.look, w.wait = w.NewTicker()
}

// history lists the runs, oldest first, as "DAY HOUR:MINUTE CALLER".
func (w *tickedWorld) history() (lines []string) {
	runs, _, err := w.Runs(w.T.Context(), sweeper.Page{Limit: 100})
	require.NoError(w.T, err)
	for _, run := range slices.Backward(runs) {
		lines = append(lines, run.StartedAt.Std().In(w.Policy().Zone).Format("02 15:04 ")+run.Caller)
	}
	return lines
}

func (w *tickedWorld) job(job sweeper.Job) sweeper.JobStatus {
	status, err := w.Status(w.T.Context())
	require.NoError(w.T, err)
	return status.Jobs[slices.Index(sweeper.Jobs(), job)]
}

// unhurried makes a case that is due now and has a month until its deadline.
func (w *tickedWorld) unhurried(subject string) {
	w.Collect(subject, w.Ago(100))
	w.Withdraw(subject, w.Ago(30))
}

func withLongDeadline(w *enginetest.World) {
	trigger := w.Options.Policy.Triggers["consent_withdrawal"]
	trigger.Deadline = lifecycle.Days(60)
	w.Options.Policy.Triggers["consent_withdrawal"] = trigger
}

func TestADueCaseWithTimeToSpareWaitsForTheSchedule(t *testing.T) {
	w := newTickedWorld(t, cleanupAtTwo(), withLongDeadline)
	w.unhurried("W-1")
	w.after(16*time.Hour - time.Second)
	assert.Equal(t, 2, w.Kept("W-1"))
	w.after(time.Second)
	assert.Zero(t, w.Kept("W-1"))
	w.after(time.Second)
	assert.Equal(t, []string{"06 02:00 schedule"}, w.history())
}

func TestACaseThatWouldMissItsDeadlineGoesWhenItsWaitEnds(t *testing.T) {
	w := newTickedWorld(t, cleanupAtTwo())
	w.Collect("W-1", w.Ago(100))
	w.Withdraw("W-1", w.Ago(30).Add(5*time.Hour))
	w.after(5*time.Hour - time.Second)
	assert.Equal(t, 2, w.Kept("W-1"))
	w.after(time.Second)
	assert.Zero(t, w.Kept("W-1"))
	w.after(11 * time.Hour)
	assert.Equal(t, []string{"05 15:00 schedule:deadline", "06 02:00 schedule"}, w.history())
}

func TestAJobThatIsOffDoesNotRunForADeadline(t *testing.T) {
	w := newTickedWorld(t, map[sweeper.Job]string{sweeper.Finalize: "0 3 * * *"})
	w.Due("W-1")
	w.after(enginetest.Day)
	w.after(time.Hour)
	assert.Equal(t, 2, w.Kept("W-1"))
	assert.Equal(t, sweeper.JobStatus{Job: sweeper.Cleanup}, w.job(sweeper.Cleanup))
}

func TestMissedRunsHappenOnce(t *testing.T) {
	w := newTickedWorld(t, cleanupAtTwo())
	w.Advance(5 * enginetest.Day)
	assert.Equal(t, "2026-05-06T02:00:00Z", w.job(sweeper.Cleanup).Due.String())
	w.restart()
	for range 3 {
		w.after(time.Minute)
	}
	assert.Equal(t, []string{"10 10:01 schedule"}, w.history())
	assert.Equal(t, "2026-05-11T02:00:00Z", w.job(sweeper.Cleanup).Due.String())
}

func TestAJobRunsOnTimeThoughTheDaemonRestartsMoreOften(t *testing.T) {
	w := newTickedWorld(t, map[sweeper.Job]string{sweeper.Cleanup: "@every 1h"})
	for range 7 {
		w.restart()
		w.after(20 * time.Minute)
	}
	assert.Equal(t, []string{"05 11:00 schedule", "05 12:00 schedule"}, w.history())
}

func TestAJobRunsOnceOnTheDaysTheClocksChange(t *testing.T) {
	zone, err := time.LoadLocation("America/New_York")
	require.NoError(t, err)
	for _, c := range []struct {
		from     time.Time
		schedule string
		want     string
	}{
		{time.Date(2026, time.March, 8, 0, 0, 0, 0, zone), "0 2 * * *", "08 03:00 schedule"},
		{time.Date(2026, time.November, 1, 0, 0, 0, 0, zone), "0 1 * * *", "01 01:00 schedule"},
	} {
		w := newTickedWorld(t, map[sweeper.Job]string{sweeper.Cleanup: c.schedule}, func(w *enginetest.World) {
			w.Options.Policy.Zone = zone
			w.SetTime(c.from)
		})
		for range 12 {
			w.after(30 * time.Minute)
		}
		assert.Equal(t, []string{c.want}, w.history())
	}
}

func TestAClockThatWasWrongDoesNotStallTheSchedule(t *testing.T) {
	w := newTickedWorld(t, cleanupAtTwo())
	w.after(400 * enginetest.Day)
	w.after(-400 * enginetest.Day)
	assert.Equal(t, "2026-05-06T02:00:00Z", w.job(sweeper.Cleanup).Due.String())
	calls := len(w.Vendor.Calls())
	w.after(16 * time.Hour)
	assert.Contains(t, w.history(), "06 02:00 schedule")
	assert.Greater(t, len(w.Vendor.Calls()), calls, "the processors are still probed")
}

func TestARunThatWasCutOffIsTakenUpAgain(t *testing.T) {
	w := newTickedWorld(t, cleanupAtTwo(), withLongDeadline)
	w.unhurried("W-1")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	w.Vendor.OnRequest(func(r *http.Request) {
		if r.Method == http.MethodDelete {
			stop()
		}
	})
	w.Advance(16 * time.Hour)
	require.NoError(t, w.look(ctx))
	w.wait()
	require.Zero(t, w.job(sweeper.Cleanup).LastSuccess)

	w.unhurried("W-2")
	w.restart()
	w.after(time.Minute)
	assert.Zero(t, w.Kept("W-1")+w.Kept("W-2"))
	assert.Equal(t, w.Now(), w.job(sweeper.Cleanup).LastSuccess)
	assert.Equal(t, []string{"06 02:00 schedule", "06 02:01 schedule"}, w.history())
}

func TestFailedTasksAreRetriedWithBackoff(t *testing.T) {
	w := newTickedWorld(t, cleanupAtTwo())
	w.Due("W-1")
	w.Vendor.Fail(enginetest.Voice("W-1"), http.StatusInternalServerError)
	w.after(0)
	w.after(20 * time.Second)
	assert.Len(t, w.history(), 1)
	for range 60 {
		w.after(15 * time.Second)
	}
	// After about 30, 90, 210, 450 and 930 seconds, each give or take a quarter.
	assert.Contains(t, []int{5, 6}, len(w.history()), "%q", w.history())
	assert.Equal(t, 1, w.Kept("W-1"))

	w.Vendor.Fail(enginetest.Voice("W-1"), 0)
	w.after(30 * time.Minute)
	assert.Zero(t, w.Kept("W-1"))
	assert.Contains(t, w.history(), "05 10:45 schedule:retry")
}

func TestARunThatAPauseStoppedIsMadeUpFor(t *testing.T) {
	w := newTickedWorld(t, cleanupAtTwo(), withLongDeadline)
	w.unhurried("W-1")
	_, err := w.Pause(t.Context(), enginetest.Ops(), "a migration")
	require.NoError(t, err)
	w.after(16 * time.Hour)
	w.after(time.Hour)
	assert.Equal(t, 2, w.Kept("W-1"))

	_, err = w.Resume(t.Context(), enginetest.Ops())
	require.NoError(t, err)
	w.after(time.Hour)
	w.after(time.Hour)
	assert.Zero(t, w.Kept("W-1"))
	assert.Equal(t, []string{"06 02:00 schedule", "06 04:00 schedule"}, w.history())
}

// emptyReading is a source's answer when the application has no rows.
type emptyReading struct{}

func (emptyReading) Each(func(lifecycle.Event, string, int) error) error { return nil }
func (emptyReading) Malformed() (int, []error)                           { return 0, nil }
func (emptyReading) MalformedSubjects() ([]string, bool)                 { return nil, true }
func (emptyReading) Close() error                                        { return nil }

func withSourceThatFirst(before func() error) func(*enginetest.World) {
	return func(w *enginetest.World) {
		w.Options.Sources = []sweeper.Source{{Name: "app", StaleAfter: time.Hour, Read: func(context.Context, func(*lifecycle.Event) error) (sweeper.SourceRows, error) {
			return emptyReading{}, before()
		}}}
	}
}

func TestARunThatASourceStoppedIsMadeUpFor(t *testing.T) {
	var down atomic.Bool
	w := newTickedWorld(t, cleanupAtTwo(), withLongDeadline, withSourceThatFirst(func() error {
		if down.Load() {
			return errors.New("the database is down")
		}
		return nil
	}))
	w.unhurried("W-1")
	down.Store(true)
	w.after(16 * time.Hour)
	w.after(time.Hour)
	assert.Equal(t, 2, w.Kept("W-1"))
	assert.Len(t, w.history(), 1)

	down.Store(false)
	w.after(time.Hour)
	w.after(time.Second)
	assert.Zero(t, w.Kept("W-1"))
}

func TestAPanicDoesNotWedgeAJob(t *testing.T) {
	var faulty atomic.Bool
	w := newTickedWorld(t, cleanupAtTwo(), withLongDeadline, withSourceThatFirst(func() error {
		if faulty.Load() {
			panic("a fault in a driver")
		}
		return nil
	}), func(w *enginetest.World) { w.Options.Lease = time.Second })
	w.unhurried("W-1")
	faulty.Store(true)
	w.after(16 * time.Hour)
	assert.Equal(t, 2, w.Kept("W-1"))

	faulty.Store(false)
	for limit := time.Now().Add(time.Minute); w.job(sweeper.Cleanup).LastSuccess == 0; { // once the broken run's lease is over
		require.True(t, time.Now().Before(limit), "the job never ran again")
		w.after(time.Second)
		time.Sleep(20 * time.Millisecond)
	}
	assert.Zero(t, w.Kept("W-1"))
}

func TestARunOverTheCapIsNotRepeatedEverySecond(t *testing.T) {
	w := newTickedWorld(t, cleanupAtTwo(), func(w *enginetest.World) { w.Options.MaxCasesPerRun = 1 })
	w.Due("W-1")
	w.Due("W-2")
	for range 60 {
		w.after(time.Second)
	}
	assert.Len(t, w.history(), 4, "at once, then after 5, 10 and 20 seconds")
	assert.Equal(t, 4, w.Kept("W-1")+w.Kept("W-2"))
}

func TestNothingIsErasedWhileRetentionStillFlags(t *testing.T) {
	entered := make(chan struct{})
	release := make(chan struct{})
	var held atomic.Bool
	w := newTickedWorld(t, cleanupAtTwo(), func(w *enginetest.World) { w.Options.MaxCasesPerRun = 1 })
	w.Due("W-1")

	// Another process runs retention, and is held just before it flags.
	options := w.Options
	options.Sources = []sweeper.Source{{Name: "app", Read: func(context.Context, func(*lifecycle.Event) error) (sweeper.SourceRows, error) {
		if !held.Swap(true) {
			close(entered)
			<-release
		}
		return emptyReading{}, nil
	}}}
	other, err := sweeper.Open(t.Context(), options)
	require.NoError(t, err)
	defer other.Close()
	done := make(chan error)
	go func() {
		_, err := other.Run(t.Context(), enginetest.Ops(), sweeper.RunOptions{Jobs: []sweeper.Job{sweeper.Retention}})
		done <- err
	}()
	<-entered
	w.after(time.Second)
	assert.Equal(t, 2, w.Kept("W-1"))

	close(release)
	require.NoError(t, <-done)
	w.after(time.Second)
	assert.Zero(t, w.Kept("W-1"))
}

func TestADeadlineJoinsARetentionRunSoThatTheCapSeesBoth(t *testing.T) {
	w := newTickedWorld(t, map[sweeper.Job]string{sweeper.Retention: "0 11 * * *", sweeper.Cleanup: "0 2 * * *"}, func(w *enginetest.World) {
		w.Options.MaxCasesPerRun = 1
		w.Options.Policy.Triggers["retention_expiry"] = lifecycle.Trigger{Deadline: lifecycle.Days(30)}
	})
	w.Due("W-1")
	w.Collect("W-2", w.Ago(2000))
	w.after(time.Hour)
	assert.Equal(t, []string{"05 11:00 schedule"}, w.history())
	assert.Equal(t, 4, w.Kept("W-1")+w.Kept("W-2"))
}

func TestASweepThatNothingRunsBecomesLate(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) {
		w.Options.Schedules = map[sweeper.Job]cron.Schedule{sweeper.Retention: cron.Every(time.Hour)}
	})
	w.Advance(enginetest.Day)
	status, err := w.Status(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "2026-05-05T11:00:00Z", status.Jobs[0].Due.String())
}

func TestServeSaysItIsAliveAndStopsWhenTold(t *testing.T) {
	w := newTickedWorld(t, cleanupAtTwo())
	w.Due("W-1")
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	w.Serve(ctx, func() {
		if w.Kept("W-1") == 0 {
			stop()
		}
	})
	assert.ErrorIs(t, ctx.Err(), context.Canceled)
}

func TestACaseThatASourceRowStopsStartsNoRuns(t *testing.T) {
	world, app := worldWithPersons(t)
	w := newTickedWorld(t, cleanupAtTwo(), func(w *enginetest.World) { w.Options.Sources = world.Options.Sources })
	w.Due("W-1")
	app("INSERT INTO persons VALUES ('W-1', 'yesterday', NULL)")
	for range 4 {
		w.after(6 * time.Minute)
	}
	assert.Len(t, w.history(), 1)
	app("DELETE FROM persons")
	w.after(time.Hour)
	w.after(time.Second)
	assert.Zero(t, w.Kept("W-1"))
}

package cli

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/alerts"
	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

func (c *invocation) run() *cobra.Command {
	var flags sweepFlags
	var dryRun bool
	var metricsFile string
	command := &cobra.Command{
		Use:   "run [JOB...]",
		Short: "Flag what has expired and erase what is due",
		Long: `Run jobs now, in the order given; by default retention, cleanup and finalize,
and also expire if there are expire rules.

  retention  opens a case for each expired consent; it erases nothing
  cleanup    erases the due cases of every trigger but soft_delete
  finalize   erases the due soft deletes
  recheck    looks for erased data that came back, counts orphans and seals the audit log
  expire     removes the rows and files that are older than an accepted rule allows

Deletions that failed before are tried again at once.`,
		Example: `  sweeperd run --dry-run
  sweeperd run
  sweeperd run recheck`,
		RunE: c.withApp(func(ctx context.Context, a *app.App, jobs []string) error {
			switch {
			case dryRun:
				return c.dryRun(ctx, a, jobs, &flags)
			case flags.asOf != "":
				return usagef("--as-of: only a dry run accepts another time; add --dry-run")
			}
			err := c.realRun(ctx, a, flags.options(jobs))
			if is[*sweeper.InputError](err) {
				return err
			}
			ran := err == nil || is[exitCode](err)
			writeErr := writeMetrics(ctx, a, metricsFile)
			if ran && len(a.Config.Notify) > 0 {
				// The metrics come first, so that a slow receiver does not delay them. They are written again
				// afterwards, because they count the notifications that are left.
				err = cmp.Or(a.Engine.NotifyBriefly(ctx), err)
				writeErr = writeMetrics(ctx, a, metricsFile)
			}
			if err != nil && writeErr != nil {
				// The run's error decides the exit code, so this one is only printed.
				c.complain(writeErr.Error())
			}
			return cmp.Or(err, writeErr)
		}),
	}
	flags.register(command)
	command.Flags().BoolVar(&dryRun, "dry-run", false, "the same as sweeperd plan")
	command.Flags().StringVar(&metricsFile, "metrics-file", "", "afterwards, write the metrics to `FILE` for node_exporter's textfile collector")
	command.MarkFlagsMutuallyExclusive("dry-run", "metrics-file")
	return command
}

func writeMetrics(ctx context.Context, a *app.App, file string) error {
	if file == "" {
		return nil
	}
	return alerts.WriteFile(context.WithoutCancel(ctx), a.Engine, app.Version(), file)
}

func (c *invocation) realRun(ctx context.Context, a *app.App, options sweeper.RunOptions) error {
	if err := a.Config.CheckRunSecrets(); err != nil {
		return err
	}
	progress := c.progress()
	options.Progress = func(done, total int) { progress.set("Erasing: %d of %d subjects", done, total) }
	report, err := a.Engine.Run(ctx, caller(), options)
	progress.clear()
	if err != nil {
		return err
	}
	if err := c.show(report, func(p *page) { runWords(p, report) }); err != nil {
		return err
	}
	switch {
	case report.Stopped != "":
		return exitStopped
	case len(report.Errors) > 0:
		return exitFailed
	}
	return nil
}

func runWords(p *page, r *sweeper.RunReport) {
	touchedCases := r.Flagged+r.Completed+r.Failed > 0
	onlyRecheck := slices.Equal(r.Jobs, []sweeper.Job{sweeper.Recheck})
	if touchedCases || (r.Stopped == "" && !onlyRecheck) {
		p.line("Cases: %d flagged, %d completed, %d failed.", r.Flagged, r.Completed, r.Failed)
	}
	if r.Cancelled > 0 {
		p.line("Cancelled %s, no longer expired.", count(r.Cancelled, "case"))
	}
	if r.Settling > 0 {
		p.line("Waiting for processors to finish %s. The next run looks again.", count(r.Settling, "accepted erasure"))
	}
	if len(r.Skipped) > 0 {
		p.line("Due but left alone: %s.", counts(r.Skipped))
	}
	if len(r.Expired) > 0 {
		p.line("Removed by age: %s.", counts(r.Expired))
	}
	if len(r.Unaccepted) > 0 {
		p.line("Not accepted, so only counted: %s.", strings.Join(r.Unaccepted, ", "))
	}
	for _, warning := range r.Warnings {
		p.line("Warning: %s", warning)
	}
	orphans := 0
	for _, n := range r.Orphans {
		orphans += n
	}
	if slices.Contains(r.Jobs, sweeper.Recheck) && r.Orphans != nil {
		p.line("Data came back in %s. Found %s.", count(r.Reappeared, "case"), count(orphans, "orphan"))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Uncovered)) {
		if n := r.Uncovered[name]; n > 0 {
			p.line("%s has %s that nothing erases; see sweeperd coverage.", name, count(n, "personal column"))
		}
	}
	if len(r.Errors) > 0 {
		p.section("Failed:")
		table(p, r.Errors, "CASE|SUBJECT|REASON|DETAIL", func(f *sweeper.Failure) []string {
			return []string{cmp.Or(f.Case, f.Rule, "-"), cmp.Or(f.Subject, "-"), f.Reason, f.Detail}
		})
	}
	switch {
	case r.Stopped != "":
		p.section("Stopped (%s): %s", r.Stopped, r.Advice)
	case len(r.Errors) > 0 && r.Errors[0].Reason == lifecycle.ReasonChainBroken:
		p.next("sweeperd verify %s", quote(r.Errors[0].Subject))
	case len(r.Errors) > 0:
		p.next("correct the cause, test it with sweeperd check, and run this again; only what failed is repeated")
	case r.Reappeared > r.Completed:
		p.next("sweeperd plan cleanup, which shows what came back")
	case r.Skipped[lifecycle.ReasonNeedsApproval] > 0:
		p.next("sweeperd cases --status pending, then sweeperd approve CASE --as NAME")
	case len(r.Unaccepted) > 0:
		p.next("sweeperd expire list, then %s", acceptStep(r.Unaccepted))
	case orphans > 0:
		p.next("sweeperd orphans")
	default:
		p.next("sweeperd status")
	}
}

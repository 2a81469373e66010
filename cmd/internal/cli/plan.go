package cli

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// sweepFlags are the flags that run and plan share.
type sweepFlags struct {
	maxCases int
	asOf     string
	resumed  bool
}

func (f *sweepFlags) register(command *cobra.Command) {
	command.Flags().IntVar(&f.maxCases, "max-cases", 0, "allow `N` cases that need no approval, in place of max_cases_per_run")
	command.Flags().StringVar(&f.asOf, "as-of", "", "show what a run at `TIME` would do (dry run only)")
	command.Flags().BoolVar(&f.resumed, "resumed", false, "show what a run would do if the pause had ended (dry run only)")
	command.PreRunE = func(command *cobra.Command, _ []string) error {
		if command.Flags().Changed("max-cases") && f.maxCases < 1 {
			return usagef("--max-cases: must be at least 1")
		}
		return nil
	}
	for _, job := range sweeper.Jobs() {
		command.ValidArgs = append(command.ValidArgs, string(job))
	}
}

func (f *sweepFlags) options(jobs []string) sweeper.RunOptions {
	options := sweeper.RunOptions{MaxCases: f.maxCases, Resumed: f.resumed}
	for _, job := range jobs {
		options.Jobs = append(options.Jobs, sweeper.Job(job))
	}
	return options
}

func (c *invocation) plan() *cobra.Command {
	var flags sweepFlags
	command := &cobra.Command{
		Use:   "plan [JOB...]",
		Short: "Show what a run would do, and change nothing",
		Example: `  sweeperd plan
  sweeperd plan --as-of 2027-01-31`,
		RunE: c.withApp(func(ctx context.Context, a *app.App, jobs []string) error { return c.dryRun(ctx, a, jobs, &flags) }),
	}
	flags.register(command)
	return command
}

func (c *invocation) dryRun(ctx context.Context, a *app.App, jobs []string, flags *sweepFlags) error {
	asOf, err := parseTime("as-of", flags.asOf, a.Config.Policy.Zone)
	if err != nil {
		return err
	}
	plan, err := a.Engine.Plan(ctx, flags.options(jobs), asOf)
	if err != nil {
		return err
	}
	return c.show(plan, func(p *page) {
		planWords(p, plan)
		needsApproval := slices.ContainsFunc(plan.Skip, func(s sweeper.Skip) bool { return s.Reason == lifecycle.ReasonNeedsApproval })
		switch {
		case plan.Stopped != "":
			p.section("The run would stop (%s): %s", plan.Stopped, plan.Advice)
		case asOf != 0 || flags.resumed:
			// A plan for another time or without the pause suggests nothing, because a run now would do something else.
		case len(plan.Erase)+len(plan.Flag)+len(plan.Cancel) > 0, expiresAnything(plan.Expire):
			again := append([]string{"sweeperd run"}, jobs...)
			if flags.maxCases != 0 {
				again = append(again, "--max-cases", strconv.Itoa(flags.maxCases))
			}
			p.next("%s", strings.Join(again, " "))
		case needsApproval:
			p.next("read sweeperd subject ID, then sweeperd approve CASE --as NAME")
		case len(unaccepted(plan.Expire)) > 0:
			p.next("%s", acceptStep(unaccepted(plan.Expire)))
		}
	})
}

func planWords(p *page, plan *sweeper.Plan) {
	p.line("Dry run as of %s. Nothing has changed.", when(plan.AsOf))
	if len(plan.Flag) > 0 {
		p.section("Would flag %s:", count(len(plan.Flag), "expired consent"))
		table(p, plan.Flag, "SUBJECT|PURPOSE|EXPIRED", func(f *sweeper.Flag) []string { return []string{f.Subject, f.Purpose, when(f.ExpiredAt)} })
	}
	if len(plan.Cancel) > 0 {
		p.section("Would cancel %s, no longer expired:", count(len(plan.Cancel), "case"))
		table(p, plan.Cancel, "CASE|SUBJECT|TRIGGER|SCOPE", func(s *sweeper.Skip) []string { return plannedCells(&s.Planned) })
	}
	if len(plan.Erase) == 0 {
		p.section("Would erase nothing.")
	} else {
		p.section("Would erase %s:", count(len(plan.Erase), "case"))
		table(p, plan.Erase, "CASE|SUBJECT|TRIGGER|SCOPE|WHAT", func(e *sweeper.Erasure) []string {
			if e.Covered {
				return append(plannedCells(&e.Planned), "goes with the subject's other case")
			}
			return append(plannedCells(&e.Planned), workWords(e.Work))
		})
	}
	if len(plan.Skip) > 0 {
		p.section("Would leave %s:", count(len(plan.Skip), "case"))
		// Sorting by reason puts "waiting" last, so the cases that need a person are shown first.
		skips := slices.Clone(plan.Skip)
		slices.SortStableFunc(skips, func(a, b sweeper.Skip) int { return strings.Compare(a.Reason, b.Reason) })
		table(p, skips, "CASE|SUBJECT|TRIGGER|SCOPE|WHY", func(s *sweeper.Skip) []string {
			if s.Reason == lifecycle.ReasonWaiting {
				return append(plannedCells(&s.Planned), "waiting until "+when(s.EraseAfter))
			}
			return append(plannedCells(&s.Planned), s.Reason)
		})
	}
	if len(plan.Expire) > 0 {
		p.section("Would remove by age what is due under an accepted rule:")
		ruleTable(p, plan.Expire)
	}
	for _, warning := range plan.Warnings {
		p.section("Warning: %s", warning)
	}
}

func plannedCells(c *sweeper.Planned) []string {
	return []string{orElse(c.Case, "(new)"), c.Subject, c.Trigger, orElse(c.Purpose, "everything")}
}

// workWords says what a case covers in each processor.
func workWords(works []sweeper.Work) string {
	var places []string
	for _, work := range works {
		var parts []string
		if work.Items > 0 {
			parts = append(parts, count(work.Items, "item"))
		}
		switch {
		case work.Records != nil && len(work.Steps) > 0:
			parts = append(parts, count(*work.Records, "record")+" ("+counts(work.Steps)+")")
		case work.Records != nil:
			parts = append(parts, count(*work.Records, "record"))
		case work.BySubject:
			parts = append(parts, "all under its id")
		}
		for _, cascade := range work.Cascades {
			parts = append(parts, count(cascade.Rows, "row")+" by the cascade "+cascade.Key+" "+cascade.Action)
		}
		place := work.Processor + ": " + strings.Join(parts, " + ")
		if work.Held > 0 {
			place += " (" + strconv.Itoa(work.Held) + " held)"
		}
		places = append(places, place)
	}
	if len(places) == 0 {
		return "no data is known"
	}
	return strings.Join(places, "; ")
}

package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

type statusResult struct {
	*sweeper.Status
	// Waiting counts the open cases that only wait for their day or for the next run.
	Waiting int `json:"waiting"`
	// Blocked counts the other open cases, by reason.
	Blocked  map[string]int `json:"blocked"`
	Warnings []string       `json:"warnings,omitempty"`
}

func (c *invocation) status() *cobra.Command {
	return &cobra.Command{
		Use:     "status",
		Short:   "Show what is overdue, at risk, waiting or failing, and when jobs run",
		Example: "  sweeperd status",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) (err error) {
			var result statusResult
			result.Status, err = a.Engine.Status(ctx)
			if err != nil {
				return err
			}
			result.Blocked, err = a.Engine.Blocked(ctx)
			if err != nil {
				return err
			}
			result.Warnings = result.ClockWarnings()
			result.Waiting = result.Blocked[""]
			delete(result.Blocked, "")
			return c.show(result, result.words)
		}),
	}
}

func (s *statusResult) words(p *page) {
	if s.Pause != nil {
		pauseWords(p, s.Pause)
	}
	if s.Stopped != "" {
		p.line("STOPPED (%s): %s", s.Stopped, s.Advice)
	}
	if s.OverCapFrom != 0 {
		p.line("WARNING: from %s, more cases fall due in one day than max_cases_per_run allows.", when(s.OverCapFrom))
	}
	if s.OverCap {
		p.line("OVER THE CAP: a run erased nothing, since too many cases were due.")
	}
	p.line("%s, %s: %d overdue, %d at risk.", count(s.Subjects, "subject"), count(s.Open, "open case"), s.Overdue, s.AtRisk)
	if s.LastBackup != 0 {
		p.line("Last backup: %s.", when(s.LastBackup))
	}
	if s.Waiting > 0 {
		p.line("Waiting for their day or the next run: %d.", s.Waiting)
	}
	if len(s.Blocked) > 0 {
		p.line("Blocked: %s.", counts(s.Blocked))
	}
	for _, r := range s.Requests {
		if r.Pending > 0 {
			p.line("%s: %d pending, %d overdue, %d at risk.", r.Kind, r.Pending, r.Overdue, r.AtRisk)
		}
	}
	if s.Holds > 0 {
		p.line("%s, %d due for review.", count(s.Holds, "hold"), s.HoldsReviewDue)
	}
	if s.LedgerProblem != "" {
		p.line("BROKEN: %s.", s.LedgerProblem)
	} else if s.ChainsBroken > 0 {
		p.line("BROKEN: the audit chain of %s.", count(s.ChainsBroken, "subject"))
	}
	if n := s.CountDoubts(); n > 0 {
		p.line("IN DOUBT: %s must be decided.", count(n, "doubt"))
	}
	for _, warning := range s.Warnings {
		p.line("Warning: %s.", warning)
	}
	if s.NotificationsPending > 0 {
		p.line("%s not yet delivered.", count(s.NotificationsPending, "notification"))
	}
	if waiting := unaccepted(s.Expire); len(waiting) > 0 {
		p.line("Expire rules that remove nothing until they are accepted: %s.", strings.Join(waiting, ", "))
	}
	for _, rule := range s.Expire {
		if rule.Accepted && rule.Problem != "" {
			p.line("The expire rule %s is BEHIND: %s.", rule.Rule, rule.Problem)
		}
	}
	s.tables(p)
	if step := s.nextStep(); step != "" {
		p.next("%s", step)
	}
}

func (s *statusResult) tables(p *page) {
	p.line("")
	table(p, s.Processors, "PROCESSOR|ITEMS|FAILING|ORPHANS|WHEN LAST ASKED", func(processor *sweeper.ProcessorStatus) []string {
		state := "up"
		if !processor.Up {
			state = "DOWN: " + processor.Problem
		}
		return []string{processor.Name, fmt.Sprint(processor.Items), fmt.Sprint(processor.TasksFailing), fmt.Sprint(processor.Orphans), state}
	})
	if len(s.Sources) > 0 {
		p.line("")
		table(p, s.Sources, "SOURCE|LAST READ|REFUSED ROWS|STATE", func(source *sweeper.SourceStatus) []string {
			state := "fresh"
			if source.Stale {
				state = "STALE: " + cmp.Or(source.Problem, "not read within stale_after")
			}
			return []string{source.Name, when(source.ReadAt), fmt.Sprint(source.RefusedRows), state}
		})
	}
	p.line("")
	table(p, s.Jobs, "JOB|LAST SUCCESS|NEXT, IF THE DAEMON RUNS", func(job *sweeper.JobStatus) []string {
		if job.Next == 0 {
			return []string{string(job.Job), when(job.LastSuccess), "off"}
		}
		return []string{string(job.Job), when(job.LastSuccess), when(job.Next)}
	})
}

func (s *statusResult) nextStep() string {
	switch {
	case s.Paused:
		return "sweeperd plan --resumed, then sweeperd resume"
	case s.OverCap:
		return "sweeperd plan"
	case s.ChainsBroken > 0:
		return "sweeperd verify"
	case slices.ContainsFunc(s.Processors, func(p sweeper.ProcessorStatus) bool { return !p.Up }),
		slices.ContainsFunc(s.Sources, func(s sweeper.SourceStatus) bool { return s.Problem != "" }):
		return "sweeperd check"
	case s.CountDoubts() > 0:
		return "sweeperd doubt list"
	case s.Overdue > 0:
		return "sweeperd cases --overdue"
	case s.AtRisk > 0:
		return "sweeperd cases --at-risk"
	case s.Blocked[lifecycle.ReasonNeedsApproval] > 0:
		return "sweeperd cases --status pending, then sweeperd approve CASE --as NAME"
	case s.Blocked[lifecycle.ReasonFailing]+s.Blocked[lifecycle.ReasonManual] > 0:
		return "sweeperd cases --status in_progress"
	case slices.ContainsFunc(s.Requests, func(r sweeper.RequestStatus) bool { return r.Pending > 0 }):
		return "sweeperd request list --status pending"
	case len(unaccepted(s.Expire)) > 0:
		return "sweeperd expire list"
	case s.HoldsReviewDue > 0:
		return "sweeperd hold list"
	case s.Subjects == 0 && len(s.Sources) > 0:
		return "sweeperd plan"
	case s.Subjects == 0:
		return "sweeperd import FILE"
	}
	return ""
}

package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

func (c *invocation) cases() *cobra.Command {
	var filter sweeper.CaseFilter
	var limit int
	command := &cobra.Command{
		Use:   "cases",
		Short: "List cases, the open ones first and by deadline",
		Example: `  sweeperd cases --overdue
  sweeperd cases --subject W-1`,
		Args: cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			if limit == 0 && !c.json {
				limit = shownRows
			}
			var more bool
			list := paged(limit, &more, func(page sweeper.Page) ([]sweeper.Case, string, error) { return a.Engine.Cases(ctx, filter, page) })
			if c.json {
				return streamJSON(c, "cases", list, &more)
			}
			cases, _, err := list.first(limit)
			if err != nil {
				return err
			}
			return c.show(nil, func(p *page) {
				if len(cases) == 0 {
					p.line("No cases found.")
					return
				}
				p.row("CASE", "SUBJECT", "TRIGGER", "SCOPE", "STATUS", "DEADLINE", "STATE")
				for _, one := range cases {
					p.row(one.ID, one.Subject, one.Trigger, orElse(one.Purpose, "everything"), string(one.Status), when(one.DeadlineAt), caseState(&one))
				}
				if more {
					p.line("There are more; narrow the list, raise --limit, or use --json.")
				}
				p.next("sweeperd subject %s", quote(cases[0].Subject))
			})
		}),
	}
	var statuses []string
	for _, status := range lifecycle.Statuses() {
		statuses = append(statuses, string(status))
	}
	flags := command.Flags()
	flags.StringVar(&filter.Subject, "subject", "", "only those of the subject `ID`")
	flags.StringVar((*string)(&filter.Status), "status", "", "only this `STATUS`: pending, in_progress, exempt, complete or cancelled")
	flags.StringVar(&filter.Trigger, "trigger", "", "only those of this `TRIGGER`")
	flags.BoolVar(&filter.Overdue, "overdue", false, "only those past their deadline")
	flags.BoolVar(&filter.AtRisk, "at-risk", false, "only those that are blocked and near their deadline")
	flags.IntVar(&limit, "limit", 0, "list at most `N` (default 50 as text, all as JSON)")
	command.MarkFlagsMutuallyExclusive("overdue", "at-risk")
	choices(command, "status", statuses...)
	c.configChoices(command, "trigger", triggerNames)
	return command
}

// caseState says in a few words what a case waits for.
func caseState(c *sweeper.Case) string {
	state := orElse(c.Reason, "due")
	switch {
	case c.CompletedAt > c.DeadlineAt:
		return "completed " + when(c.CompletedAt) + ", late"
	case c.CompletedAt != 0:
		return "completed " + when(c.CompletedAt)
	case c.CancelledAt != 0:
		return "cancelled " + when(c.CancelledAt)
	case state == lifecycle.ReasonWaiting:
		state += " until " + when(c.EraseAfter)
	case state == lifecycle.ReasonNeedsApproval:
		state += fmt.Sprintf(" (%d of %d)", len(c.Approvers), c.ApprovalsNeeded)
	}
	if c.Overdue {
		return "OVERDUE, " + state
	}
	return state
}

package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper/report"
)

func (c *invocation) retentionSchedule() *cobra.Command {
	var output string
	command := &cobra.Command{
		Use:     "schedule",
		Short:   "Show the retention schedule in plain words: what is kept, where and for how long",
		Example: "  sweeperd schedule\n  sweeperd schedule --output retention-schedule.md",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			kind, err := outputKind(output, ".md", ".txt", ".json")
			if err != nil {
				return err
			}
			schedule, err := report.NewRetentionSchedule(ctx, a.Engine)
			if err != nil {
				return err
			}
			if kind == ".json" {
				return c.deliver(output, schedule, schedule.WriteJSON)
			}
			return c.deliver(output, schedule, schedule.WriteMarkdown)
		}),
	}
	command.Flags().StringVarP(&output, "output", "o", "", "write to a `file` that ends in .md or .json")
	return command
}

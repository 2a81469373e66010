package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper/report"
)

func (c *invocation) monthlyReport() *cobra.Command {
	var month, output string
	command := &cobra.Command{
		Use:   "report --month YYYY-MM",
		Short: "Report a month's erasures, holds and requests, with a signed checkpoint",
		Args:  cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			kind, err := outputKind(output, ".md", ".txt", ".json", ".html")
			if err != nil {
				return err
			}
			monthly, err := report.NewMonthly(ctx, a.Engine, month)
			if err != nil {
				return err
			}
			switch kind {
			case ".json":
				return c.deliver(output, monthly, monthly.WriteJSON)
			case ".html":
				return c.deliver(output, monthly, monthly.WriteHTML)
			}
			return c.deliver(output, monthly, monthly.WriteMarkdown)
		}),
	}
	command.Flags().StringVar(&month, "month", "", "the month, as `YYYY-MM`, in the configured zone")
	command.Flags().StringVarP(&output, "output", "o", "", "write to a `file` that ends in .md, .json or .html")
	required(command, "month")
	return command
}

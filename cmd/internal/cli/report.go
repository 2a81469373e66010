package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper/report"
)

// periodReport is the report of a month or a year.
type periodReport interface {
	WriteMarkdown(io.Writer) error
	WriteJSON(io.Writer) error
	WriteHTML(io.Writer) error
}

func (c *invocation) monthlyReport() *cobra.Command {
	var month, year, output string
	command := &cobra.Command{
		Use:   "report (--month YYYY-MM | --year YYYY)",
		Short: "Report a month's or a year's erasures, holds and requests, with a signed checkpoint",
		Example: `  sweeperd report --month 2026-05
  sweeperd report --year 2026 --output 2026.html`,
		Args: cobra.NoArgs,
	}
	command.RunE = c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
		kind, err := outputKind(output, ".md", ".txt", ".json", ".html")
		if err != nil {
			return err
		}
		var made periodReport
		if command.Flags().Changed("year") {
			made, err = report.NewYearly(ctx, a.Engine, year)
		} else {
			made, err = report.NewMonthly(ctx, a.Engine, month)
		}
		if err != nil {
			return err
		}
		switch kind {
		case ".json":
			return c.deliver(output, made, made.WriteJSON)
		case ".html":
			return c.deliver(output, made, made.WriteHTML)
		}
		return c.deliver(output, made, made.WriteMarkdown)
	})
	command.Flags().StringVar(&month, "month", "", "the month, as `YYYY-MM`, in the configured zone")
	command.Flags().StringVar(&year, "year", "", "the year, as `YYYY`, in the configured zone")
	command.Flags().StringVarP(&output, "output", "o", "", "write to a `file` that ends in .md, .json or .html")
	command.MarkFlagsOneRequired("month", "year")
	command.MarkFlagsMutuallyExclusive("month", "year")
	return command
}

package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper/report"
)

func (c *invocation) letter() *cobra.Command {
	var format, output string
	command := &cobra.Command{
		Use:   "letter CASE",
		Short: "Write what to tell the person about a complete erasure",
		Long: `Write what to tell the person: what was erased and when, what stays and why, and when the backups
run out. The letter is made from the case's certificate, and claims no more than that does.`,
		Example: `  sweeperd letter c_k3v7q2m5x4n6ta
  sweeperd letter c_k3v7q2m5x4n6ta --format html --output letter.html`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			if format != "text" && format != "html" {
				return usagef("--format: %.64q is unknown; write text or html", format)
			}
			letter, err := report.NewLetter(ctx, a.Engine, args[0])
			if err != nil {
				return err
			}
			if format == "html" {
				return c.deliver(output, letter, letter.WriteHTML)
			}
			return c.deliver(output, letter, letter.WriteText)
		}),
	}
	command.Flags().StringVar(&format, "format", "text", "the `FORMAT`: text or html")
	command.Flags().StringVarP(&output, "output", "o", "", "write to this `file`")
	choices(command, "format", "text", "html")
	return command
}

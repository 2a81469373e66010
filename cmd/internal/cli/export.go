package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
)

func (c *invocation) export() *cobra.Command {
	return &cobra.Command{
		Use:   "export ID",
		Short: "Print what sweeperd holds on a subject, as JSON, and log that",
		Args:  cobra.ExactArgs(1),

		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			export, err := a.Engine.Export(ctx, caller(), args[0])
			if err != nil {
				return err
			}
			return c.printJSON(export)
		}),
	}
}

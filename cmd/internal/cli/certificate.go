package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper/report"
)

func (c *invocation) certificate() *cobra.Command {
	var output string
	command := &cobra.Command{
		Use:   "certificate CASE",
		Short: "Issue the signed certificate of a complete erasure",
		Long: `Issue the signed certificate of a complete erasure. The JSON verifies with the public key alone.
The page is for printing.`,
		Example: "  sweeperd certificate c_k3v7q2m5x4n6ta --output W-1.json",
		Args:    cobra.ExactArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			kind, err := outputKind(output, ".json", ".html")
			if err != nil {
				return err
			}
			certificate, err := report.NewCertificate(ctx, a.Engine, args[0])
			if err != nil {
				return err
			}
			if kind == ".html" {
				return c.deliver(output, certificate, certificate.WriteHTML)
			}
			return c.deliver(output, certificate, certificate.WriteJSON)
		}),
	}
	command.Flags().StringVarP(&output, "output", "o", "", "write to a `file` that ends in .json or .html")
	return command
}

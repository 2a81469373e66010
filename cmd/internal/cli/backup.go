package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
)

func (c *invocation) backup() *cobra.Command {
	return &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the SQLite ledger to a new file, also while the daemon runs",
		Args:  cobra.ExactArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			report, err := a.Engine.Backup(ctx, args[0])
			if err != nil {
				return err
			}
			return c.show(report, func(p *page) {
				p.line("Wrote %s: %s, as of %s.", report.File, count(report.Subjects, "subject"), when(report.TakenAt))
				p.line("It holds refs that later erasures clear, so delete it within the backup window.")
				p.line("It cannot be restored without the keys in %s; keep a copy of them elsewhere.", nearby(a.Config.AuditKeys))
			})
		}),
	}
}

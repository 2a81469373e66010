package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/config"
	"sweeperd/sweeper"
)

func (c *invocation) restore() *cobra.Command {
	var allow sweeper.RestoreOptions
	command := &cobra.Command{
		Use:   "restore FILE",
		Short: "Make a backup the ledger, paused",
		Long: `Make a backup the SQLite ledger. The file is checked first, and the daemon must be stopped.

The restored ledger is paused: it lacks every hold, reversal and consent that came after the
backup, and would erase what they protect. Record those again, then run sweeperd resume.`,
		Example: "  sweeperd restore /var/backups/sweeperd/ledger-20260505T053000Z.db",
		Args:    cobra.ExactArgs(1),
		RunE: c.withoutLedger(func(ctx context.Context, _ *config.Config, options sweeper.Options, args []string) error {
			report, err := sweeper.Restore(ctx, options, args[0], allow)
			if err != nil {
				return err
			}
			return c.show(report, func(p *page) {
				p.line("Restored %s: %s.", nearby(report.Ledger), count(report.Subjects, "subject"))
				if report.Replaced != "" {
					p.line("The former ledger is now %s; delete it once you no longer need it.", nearby(report.Replaced))
				}
				if report.Breaks > 0 {
					p.line("Its audit trail has %s; sweeperd verify lists them.", count(report.Breaks, "break"))
				}
				pauseWords(p, report.Pause)
				p.next("record what came after the backup, read sweeperd plan --resumed, then run sweeperd resume")
			})
		}),
	}
	command.Flags().BoolVar(&allow.Replace, "replace", false, "move an existing ledger aside")
	command.Flags().BoolVar(&allow.Broken, "allow-broken", false, "restore a backup whose audit trail does not verify")
	return command
}

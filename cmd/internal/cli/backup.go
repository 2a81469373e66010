package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

func (c *invocation) backup() *cobra.Command {
	var dir string
	var record bool
	command := &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the SQLite ledger to a new file, also while the daemon runs",
		Example: `  sweeperd backup before-upgrade.db
  sweeperd backup --dir /var/backups/sweeperd
  pg_dump --format=custom --file=ledger.dump "$LEDGER_URL" && sweeperd backup --record`,
		Args: func(command *cobra.Command, args []string) error {
			if dir != "" || record {
				return cobra.NoArgs(command, args)
			}
			return cobra.ExactArgs(1)(command, args)
		},
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			var report *sweeper.BackupReport
			var err error
			switch {
			case record:
				return c.recordBackup(ctx, a)
			case dir != "":
				report, err = a.Engine.BackupTo(ctx, dir)
			default:
				report, err = a.Engine.Backup(ctx, args[0])
			}
			if err != nil {
				return err
			}
			return c.show(report, func(p *page) {
				p.line("Wrote %s: %s, as of %s.", report.File, count(report.Subjects, "subject"), when(report.TakenAt))
				for _, path := range report.Pruned {
					p.line("Deleted %s, which is at the end of the backup window.", path)
				}
				if dir == "" {
					p.line("It holds refs that later erasures clear, so delete it within the backup window.")
				}
				p.line("It cannot be restored without the keys in %s; keep a copy of them elsewhere.", nearby(a.Config.AuditKeys))
			})
		}),
	}
	command.Flags().StringVar(&dir, "dir", "", "in place of FILE: write a dated file in `DIR`, and delete those there that reach the end of backup_window")
	command.Flags().BoolVar(&record, "record", false, "in place of FILE: only note that another tool has just made a backup, for the metrics")
	command.MarkFlagsMutuallyExclusive("dir", "record")
	return command
}

func (c *invocation) recordBackup(ctx context.Context, a *app.App) error {
	takenAt, err := a.Engine.RecordBackup(ctx)
	if err != nil {
		return err
	}
	return c.show(struct {
		TakenAt lifecycle.Time `json:"taken_at"`
	}{takenAt}, func(p *page) { p.line("Noted a backup at %s.", when(takenAt)) })
}

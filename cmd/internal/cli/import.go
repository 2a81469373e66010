package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
)

type importResult struct {
	sweeper.ImportReport
	DryRun   bool     `json:"dry_run"`
	Warnings []string `json:"warnings"`
}

func (c *invocation) importFiles() *cobra.Command {
	var result importResult
	var dateOrder string
	command := &cobra.Command{
		Use:   "import FILE...",
		Short: "Record events from JSON Lines, or state rows from CSV",
		Long: `Record events from JSON Lines or a JSON array, or state rows from CSV. "-" is standard input.
All input is read first: a malformed line stops everything. A refused event stops only itself.
Importing the same file again changes nothing.`,
		Example: `  sweeperd import --dry-run people.csv
  sweeperd import people.csv events.jsonl`,
		Args: cobra.MinimumNArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, paths []string) error {
			progress := c.progress()
			defer progress.clear()
			batch, err := a.ReadFiles(ctx, paths, dateOrder, func(rows int) { progress.set("Reading: %d rows", rows) })
			if err != nil {
				return fmt.Errorf("nothing was recorded: %w", err)
			}
			defer batch.Close()
			result.Warnings = append([]string{}, batch.Warnings()...)
			result.ImportReport, err = a.Engine.Import(ctx, caller(), batch, sweeper.ImportOptions{
				DryRun: result.DryRun, Progress: func(done int) { progress.set("Recording: %d of %d events", done, batch.Len()) },
			})
			progress.clear()
			if err != nil {
				return fmt.Errorf("%w (after %s; importing again records the rest)", err, count(result.Recorded, "event"))
			}
			result.Warnings = append(result.Warnings, result.ImportReport.Warnings...)
			clockless, err := a.Engine.ClockWarnings(ctx)
			if err != nil {
				return err
			}
			result.Warnings = append(result.Warnings, clockless...)
			return c.showVerdict(result.RefusedCount == 0, result, result.words)
		}),
	}
	command.Flags().BoolVar(&result.DryRun, "dry-run", false, "show what would be recorded, and write nothing")
	command.Flags().StringVar(&dateOrder, "date-order", "", "the `ORDER` of dates such as 01/02/2026: dmy or mdy")
	choices(command, "date-order", "dmy", "mdy")
	return command
}

func (r *importResult) words(p *page) {
	for _, warning := range r.Warnings {
		p.line("Warning: %s", warning)
	}
	verb := "Recorded"
	next := "sweeperd plan"
	if r.DryRun {
		verb = "Would record"
		next = "the same without --dry-run"
	}
	p.line("%s %s; %d changed nothing, %d refused.", verb, count(r.Recorded, "event"), r.Duplicates, r.RefusedCount)
	table(p, r.Refused, "", func(refused *sweeper.Refused) []string {
		return []string{fmt.Sprintf("%s:%d", refused.File, refused.Line), refused.Subject, refused.Error + ": " + refused.Detail}
	})
	p.next("%s", next)
}

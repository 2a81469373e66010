package cli

import (
	"bufio"
	"cmp"
	"context"
	"io"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper/audit"
)

func (c *invocation) checkpoint() *cobra.Command {
	var output, name string
	var restart bool
	command := &cobra.Command{
		Use:   "checkpoint",
		Short: "Seal the audit log, and print the signed note to keep elsewhere",
		Long: `Seal the audit log, and print the signed note. Keep it where those who run sweeperd cannot change it:
verify --checkpoint then catches a ledger that was rolled back or rewritten.

A ledger that has lost rows or contradicts its last checkpoint is not sealed. If it cannot be restored,
--restart gives up that log and starts the next. Every later checkpoint says so, with the operator's name.`,
		Example: "  sweeperd checkpoint --output kept/2026-05-31.txt",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) (err error) {
			var checkpoint *audit.Checkpoint
			if restart {
				checkpoint, err = a.Engine.RestartLog(ctx, name)
			} else {
				checkpoint, err = a.Engine.Seal(ctx)
			}
			if err != nil {
				return err
			}
			return c.deliver(output, checkpoint, func(w io.Writer) error {
				_, err := io.WriteString(w, checkpoint.Note)
				return err
			})
		}),
	}
	command.Flags().StringVarP(&output, "output", "o", "", "write the note to a `file`")
	command.Flags().BoolVar(&restart, "restart", false, "give up a broken log, and start a new one over the rows as they are")
	command.Flags().StringVar(&name, "as", "", "the `name` of the operator who restarts the log")
	command.MarkFlagsRequiredTogether("restart", "as")
	command.AddCommand(c.exportLog())
	return command
}

// exportLog is the command "checkpoint rows", which prints the audit rows that checkpoints seal.
func (c *invocation) exportLog() *cobra.Command {
	var output string
	command := &cobra.Command{
		Use:     "rows",
		Short:   "Export every audit row, one to a line, for an outside verifier",
		Example: "  sweeperd checkpoint rows --output rows.jsonl",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			if c.json && output == "" {
				return usagef("--json needs --output, since the rows are not one JSON object")
			}
			var result struct {
				Rows int64 `json:"rows"`
			}
			return c.deliver(output, &result, func(w io.Writer) (err error) {
				buffered := bufio.NewWriter(w)
				result.Rows, err = a.Engine.ExportRows(ctx, buffered)
				return cmp.Or(err, buffered.Flush())
			})
		}),
	}
	command.Flags().StringVarP(&output, "output", "o", "", "write to a `file`")
	return command
}

package cli

import (
	"context"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/config"
	"sweeperd/processors"
	"sweeperd/sweeper"
)

func (c *invocation) ledgerCommands() []*cobra.Command {
	return []*cobra.Command{parent("ledger", "Move the ledger to PostgreSQL", c.ledgerMove())}
}

type moveResult struct {
	*sweeper.MoveReport
	// Setting is the line that the configuration needs now.
	Setting string `json:"setting"`
}

func (c *invocation) ledgerMove() *cobra.Command {
	var to string
	command := &cobra.Command{
		Use:   "move --to env:NAME|file:PATH",
		Short: "Copy the SQLite ledger into an empty PostgreSQL database, and retire it",
		Long: `Copy the SQLite ledger into an empty PostgreSQL database, verify the copy, and retire the file.

Stop the daemon first. The target's postgres:// URL is read from a variable or a file, so that
its password stays off the command line. If the move is cut off, run it again.`,
		Example: "  sweeperd ledger move --to env:LEDGER_URL",
		Args:    cobra.NoArgs,
		RunE: c.withoutLedger(func(ctx context.Context, loaded *config.Config, options sweeper.Options, _ []string) error {
			url, setting, err := readMoveTarget(to)
			if err != nil {
				return err
			}
			progress := c.progress()
			report, err := sweeper.MoveLedger(ctx, options, sweeper.MoveOptions{
				URL: url, Progress: func(step string, rows int64) { progress.set("%s: %d rows", step, rows) },
			})
			progress.clear()
			if err != nil {
				return err
			}
			return c.show(moveResult{report, setting}, func(p *page) { moveWords(p, report, loaded.Path, setting) })
		}),
	}
	command.Flags().StringVar(&to, "to", "", "the `SECRET` that holds the target's URL: env:NAME or file:PATH")
	required(command, "to")
	return command
}

// readMoveTarget reads the URL that --to points to, and returns it with the line for the configuration.
// Its errors never quote the flag, because a user may have typed the URL and its password there.
func readMoveTarget(flag string) (url, setting string, err error) {
	var secret processors.Secret
	kind, name, _ := strings.Cut(flag, ":")
	switch {
	case kind == "env" && regexp.MustCompile(`^\w+$`).MatchString(name):
		secret = processors.EnvSecret(name, "")
		setting = "ledger: {env: " + name + "}"
	case kind == "file" && name != "" && !strings.Contains(name, "://"):
		name, err = filepath.Abs(name)
		if err != nil {
			return "", "", err
		}
		secret = processors.FileSecret(name, "")
		setting = "ledger: {file: " + strconv.Quote(name) + "}"
	default:
		return "", "", usagef("--to: write env:NAME or file:PATH; the URL itself does not belong on a command line")
	}
	url, err = secret.Value()
	if err != nil {
		return "", "", usagef("--to: %w", err)
	}
	return strings.TrimSpace(url), setting, nil
}

func moveWords(p *page, report *sweeper.MoveReport, config, setting string) {
	verified := report.Verified
	p.line("Moved %s with %s. Every chain verifies.", count(verified.Subjects, "subject"), count(int(verified.Rows), "audit row"))
	if verified.Sealed != nil {
		p.line("The rows agree with the last checkpoint.")
	}
	if verified.AcceptedCount > 0 {
		p.line("Breaks that were accepted earlier: %d.", verified.AcceptedCount)
	}
	p.section("The old ledger can no longer be used. It still holds refs and notes that no erasure will clear,")
	p.line("so delete it once the new one is backed up: %s", report.From)
	p.section("Write this in %s, and keep audit_keys as it is:", config)
	p.line("  %s", setting)
	p.next("sweeperd check")
}

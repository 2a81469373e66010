package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/config"
	"sweeperd/sweeper"
)

func (c *invocation) coverage() *cobra.Command {
	var byValue bool
	command := &cobra.Command{
		Use:   "coverage",
		Short: "List the personal columns that no step, expire rule or ignore accounts for",
		Long: `List the personal columns that no step, expire rule or ignore accounts for, in each sqlscrub
processor that has subjects. It exits with 1 if there is one. It needs no ledger and changes nothing,
so it can run in an application's CI against a migrated test database.`,
		Example: `  sweeperd coverage
  sweeperd coverage --values`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			loaded, err := app.LoadConfig(c.config)
			if err != nil {
				return err
			}
			defer loaded.Close()
			// The secret of a PostgreSQL ledger need not be set where this runs.
			loaded.Ledger = config.Ledger{}
			options, err := app.EngineOptions(loaded, nil)
			if err != nil {
				return err
			}
			coverage, err := sweeper.CheckCoverage(command.Context(), options, byValue)
			if err != nil {
				return err
			}
			return c.showVerdict(coverage.OK, coverage, func(p *page) { coverageWords(p, coverage) })
		},
	}
	command.Flags().BoolVar(&byValue, "values", false, "also search every text and JSON column for a sample of the subjects' identifiers")
	return command
}

func coverageWords(p *page, coverage *sweeper.Coverage) {
	for _, warning := range coverage.Warnings {
		p.line("Warning: %s", warning)
	}
	for _, r := range coverage.Processors {
		p.line("%s has %s: %d erased, %d ignored, %d uncovered.", r.Processor, count(r.Personal, "personal column"), r.Erased, r.Ignored, r.Uncovered)
	}
	if coverage.OK {
		return
	}
	p.line("")
	table(p, coverage.Uncovered, "PROCESSOR|COLUMN|KIND|LINKED|FOUND", func(c *sweeper.UncoveredColumn) []string {
		linked := "no"
		if c.Linked {
			linked = "yes"
		}
		found := c.Why
		if len(c.Paths) > 0 {
			found = "at " + strings.Join(c.Paths, ", ")
		}
		return []string{c.Processor, c.Table + "." + c.Column, c.Kind, linked, found}
	})
	p.next("give each a step, an expire rule, or an ignore with its reason; sweeperd discover drafts the steps")
}

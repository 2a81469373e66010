package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
)

// withAbandon adds --abandon to the command import. With that flag, the command takes no files.
func (c *invocation) withAbandon(command *cobra.Command) *cobra.Command {
	var abandon bool
	var flags decisionFlags
	command.Flags().BoolVar(&abandon, "abandon", false, "let erasing go on without the rest of an import that was cut off")
	command.Flags().StringVar(&flags.name, "as", "", "with --abandon, the `NAME` of the person who decides")
	command.Flags().StringVar(&flags.reason, "reason", "", "with --abandon, why, as `TEXT`; the ledger keeps only its digest")
	command.MarkFlagsRequiredTogether("abandon", "as", "reason")
	command.MarkFlagsMutuallyExclusive("abandon", "dry-run")

	checkFiles := command.Args
	command.Args = func(command *cobra.Command, args []string) error {
		if abandon {
			return cobra.NoArgs(command, args)
		}
		return checkFiles(command, args)
	}
	importFiles := command.RunE
	command.RunE = func(command *cobra.Command, args []string) error {
		if !abandon {
			return importFiles(command, args)
		}
		return c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			return c.abandonImports(ctx, a.Engine, flags)
		})(command, args)
	}
	return command
}

func (c *invocation) abandonImports(ctx context.Context, engine *sweeper.Engine, flags decisionFlags) error {
	abandoned, err := engine.AbandonImports(ctx, caller(), flags.name, flags.reason)
	if err != nil {
		return err
	}
	return c.show(struct {
		Abandoned []sweeper.UnfinishedImport `json:"abandoned"`
	}{abandoned}, func(p *page) {
		for _, one := range abandoned {
			p.line("Gave up the import that %s started at %s. What it had recorded stays.", one.By, when(one.StartedAt))
		}
		p.next("sweeperd plan")
	})
}

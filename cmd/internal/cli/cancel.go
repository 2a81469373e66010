package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// decisionFlags name who overrules sweeperd, and why.
type decisionFlags struct{ name, reason string }

func (f *decisionFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.name, "as", "", "the `NAME` of the person who decides")
	command.Flags().StringVar(&f.reason, "reason", "", "why, as `TEXT` that is kept until the subject's full erasure")
	required(command, "as", "reason")
}

func (c *invocation) cancel() *cobra.Command {
	var flags decisionFlags
	command := &cobra.Command{
		Use:     "cancel CASE... --as NAME --reason TEXT",
		Short:   "Close cases without erasing what is left",
		Example: `  sweeperd cancel c_k3v7q2m5x4n6ta --as ops-1 --reason "opened for the wrong person"`,
		Args:    cobra.MinimumNArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, ids []string) error {
			cancelled, err := a.Engine.Cancel(ctx, caller(), flags.name, flags.reason, ids)
			if err != nil {
				return err
			}
			return c.show(struct {
				Cases []sweeper.Cancellation `json:"cases"`
			}{cancelled}, func(p *page) {
				for _, one := range cancelled {
					p.line("Cancelled %s of %s.", one.ID, one.Subject)
					damageWords(p, one.Damage)
				}
			})
		}),
	}
	flags.register(command)
	command.ValidArgsFunction = c.completeOpenCases
	return command
}

func damageWords(p *page, damage lifecycle.Damage) {
	if len(damage.Gone) > 0 {
		p.line("  Already gone: %s.", counts(damage.Gone))
	}
	if len(damage.InFlight) > 0 {
		p.line("  Already handed to a processor, and possibly gone: %s.", counts(damage.InFlight))
	}
}

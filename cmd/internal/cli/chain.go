package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
)

func (c *invocation) chain() *cobra.Command {
	var flags decisionFlags
	accept := &cobra.Command{
		Use:   "accept ID --as NAME --reason TEXT",
		Short: "Let a subject be erased although its audit chain does not verify",
		Long: `Let a subject be erased although its audit chain does not verify. The acceptance is a new row,
and the break stays visible. Compare the subject's holds and cases with your own records first.`,
		Args: cobra.ExactArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			accepted, err := a.Engine.AcceptBreak(ctx, caller(), flags.name, flags.reason, args[0])
			if err != nil {
				return err
			}
			return c.show(struct {
				Subject  string `json:"subject"`
				Accepted string `json:"accepted"`
			}{args[0], accepted}, func(p *page) {
				p.line("%s accepted the break in the chain of %s: %s.", flags.name, args[0], accepted)
				p.next("sweeperd plan")
			})
		}),
	}
	flags.register(accept)
	return parent("chain", "Accept a break in a subject's audit chain", accept)
}

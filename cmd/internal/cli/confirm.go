package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
)

func (c *invocation) confirm() *cobra.Command {
	var name, processor string
	command := &cobra.Command{
		Use:     "confirm CASE --processor P --as NAME",
		Short:   "Confirm that a person has cleared a manual processor",
		Example: "  sweeperd confirm c_k3v7q2m5x4n6ta --processor archive --as ops-1",
		Args:    cobra.ExactArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			confirmed, err := a.Engine.Confirm(ctx, caller(), name, args[0], processor)
			if err != nil {
				return err
			}
			return c.show(confirmed, func(p *page) {
				p.line("%s confirmed %s for %s. Case %s is %s.", name, processor, confirmed.Subject, confirmed.ID, confirmed.Status)
				if confirmed.CompletedAt == 0 {
					p.next("sweeperd plan, then sweeperd run")
				}
			})
		}),
	}
	command.Flags().StringVar(&processor, "processor", "", "the manual processor `P` that was cleared")
	command.Flags().StringVar(&name, "as", "", "the `NAME` of the person who did it")
	required(command, "processor", "as")
	command.ValidArgsFunction = c.completeOpenCases
	c.configChoices(command, "processor", processorNames)
	return command
}

package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
)

func (c *invocation) place() *cobra.Command {
	return parent("place", "List or forget a subject_dir or prefix that was replaced", c.listPlaces(), c.forgetPlace())
}

func (c *invocation) listPlaces() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the earlier places that have not been found empty",
		Example: "  sweeperd place list",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			return c.showPlaces(ctx, a.Engine)
		}),
	}
}

func (c *invocation) forgetPlace() *cobra.Command {
	var flags decisionFlags
	command := &cobra.Command{
		Use:   "forget PROCESSOR PLACE --as NAME --reason TEXT",
		Short: "Say that what is left in an earlier place is nobody's",
		Long: `Say that what is left in an earlier place is nobody's. Tasks no longer wait for that place, and later
certificates name it as not searched. The job recheck forgets a place by itself once it is empty.`,
		Example: `  sweeperd place forget photos '{subject}' --as ops-1 --reason "only the site's logos are left"`,
		Args:    cobra.ExactArgs(2),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			if err := a.Engine.ForgetPlace(ctx, caller(), flags.name, flags.reason, args[0], args[1]); err != nil {
				return err
			}
			return c.showPlaces(ctx, a.Engine)
		}),
	}
	flags.register(command)
	command.Flag("reason").Usage = "why, as `TEXT`; the ledger keeps only its digest"
	return command
}

func (c *invocation) showPlaces(ctx context.Context, engine *sweeper.Engine) error {
	places, err := engine.EarlierPlaces(ctx)
	if err != nil {
		return err
	}
	return c.show(struct {
		Places []sweeper.EarlierPlace `json:"places"`
	}{places}, func(p *page) {
		if len(places) == 0 {
			p.line("No earlier place may still hold data.")
			return
		}
		table(p, places, "PROCESSOR|PLACE|STATE", func(place *sweeper.EarlierPlace) []string {
			if place.Searched {
				return []string{place.Processor, place.Place, "searched: a task waits while its subject has data here"}
			}
			return []string{place.Processor, place.Place, "forgotten: certificates name it as not searched"}
		})
	})
}

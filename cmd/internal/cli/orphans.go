package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
)

func (c *invocation) orphans() *cobra.Command {
	return &cobra.Command{
		Use:     "orphans",
		Short:   "List the files and objects that were never reported as items",
		Example: "  sweeperd orphans",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			orphans := func(visit func(sweeper.Orphan) error) error { return a.Engine.Orphans(ctx, visit) }
			return showList(c, "orphans", orphans, func(p *page, first []sweeper.Orphan, total int) {
				p.line("%s.", count(total, "orphan"))
				table(p, first, "", func(o *sweeper.Orphan) []string { return []string{o.Processor, o.Ref} })
				p.rest(total)
				if total > 0 {
					p.next("report each as an item of its subject, or remove it yourself")
				}
			})
		}),
	}
}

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
			orphans := []sweeper.Orphan{}
			err := a.Engine.Orphans(ctx, func(orphan sweeper.Orphan) error {
				orphans = append(orphans, orphan)
				return nil
			})
			if err != nil {
				return err
			}
			return c.show(struct {
				Orphans []sweeper.Orphan `json:"orphans"`
			}{orphans}, func(p *page) {
				p.line("%s.", count(len(orphans), "orphan"))
				table(p, orphans, "", func(o *sweeper.Orphan) []string { return []string{o.Processor, o.Ref} })
				if len(orphans) > 0 {
					p.next("report each as an item of its subject, or remove it yourself")
				}
			})
		}),
	}
}

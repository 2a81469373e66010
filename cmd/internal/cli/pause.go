package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
)

type pauseResult struct {
	Paused bool           `json:"paused"`
	Pause  *sweeper.Pause `json:"pause,omitempty"`
}

func pauseWords(p *page, pause *sweeper.Pause) {
	p.line("PAUSED since %s by %s: %s", when(pause.At), pause.By, cmp.Or(pause.Reason, "no reason given"))
}

func (c *invocation) pause() *cobra.Command {
	var reason string
	by := caller()
	command := &cobra.Command{
		Use:     "pause",
		Short:   "Stop all erasing, in every process, from the next batch on",
		Example: `  sweeperd pause --as ops-1 --reason "restoring the photo volume"`,
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			pause, err := a.Engine.Pause(ctx, by, reason)
			if err != nil {
				return err
			}
			return c.show(pauseResult{true, pause}, func(p *page) {
				pauseWords(p, pause)
				p.line("Events are still recorded, and deadlines keep running.")
				p.next("when the cause is settled, sweeperd plan --resumed, then sweeperd resume")
			})
		}),
	}
	command.Flags().StringVar(&reason, "reason", "", "why, as `TEXT` for whoever finds it paused")
	command.Flags().StringVar(&by.Name, "as", by.Name, "the `NAME` of the person who pauses")
	return command
}

func (c *invocation) resume() *cobra.Command {
	by := caller()
	command := &cobra.Command{
		Use:   "resume",
		Short: "End a pause",
		Example: `  sweeperd plan --resumed
  sweeperd resume --as ops-1`,
		Args: cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			ended, err := a.Engine.Resume(ctx, by)
			if err != nil {
				return err
			}
			return c.show(pauseResult{}, func(p *page) {
				if ended == nil {
					p.line("Erasing was not paused.")
					return
				}
				p.line("Erasing goes on.")
				p.next("sweeperd plan")
			})
		}),
	}
	command.Flags().StringVar(&by.Name, "as", by.Name, "the `NAME` of the person who resumes")
	return command
}

package cli

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

func (c *invocation) hold() *cobra.Command {
	return parent("hold", "Place, release and list legal holds", c.holdPlace(), c.holdRelease(), c.readableWithoutKeys(c.holdList()))
}

type holdResult struct {
	Subject string `json:"subject"`
	Hold    string `json:"hold"`
	lifecycle.Damage
	Warning string `json:"warning,omitempty"`
}

func holdFlags(command *cobra.Command, event *lifecycle.Event) {
	command.Flags().StringVar(&event.Hold, "hold", "", "your `NAME` for the hold, such as a file number")
	command.Flags().StringVar(&event.Authority, "authority", "", "`WHO` ordered it")
	command.ValidArgsFunction = cobra.NoFileCompletions
	required(command, "hold", "authority")
}

// recordHold places or releases a hold, and shows what it came too late for.
func (c *invocation) recordHold(ctx context.Context, a *app.App, event lifecycle.Event, words func(*page)) error {
	receipt, err := a.Engine.RecordHold(ctx, caller(), event)
	if err != nil {
		return err
	}
	return c.show(holdResult{event.Subject, event.Hold, receipt.Damage, receipt.Warning}, func(p *page) {
		if receipt.Warning != "" {
			p.line("Warning: %s", receipt.Warning)
		}
		words(p)
		damageWords(p, receipt.Damage)
	})
}

func (c *invocation) holdPlace() *cobra.Command {
	event := lifecycle.Event{Type: lifecycle.HoldPlaced}
	var reviewAt string
	command := &cobra.Command{
		Use:     "place SUBJECT --hold NAME --basis BASIS --authority WHO",
		Short:   "Keep a subject's data, or that of one purpose, until the hold is released",
		Example: "  sweeperd hold place W-1 --hold suit-41 --basis legal_claims --authority legal",
		Args:    cobra.ExactArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) (err error) {
			event.Subject = args[0]
			event.ReviewAt, err = parseTime("review-at", reviewAt, a.Config.Policy.Zone)
			if err != nil {
				return err
			}
			return c.recordHold(ctx, a, event, func(p *page) {
				p.line("Placed hold %s on %s. It lasts until it is released.", event.Hold, event.Subject)
			})
		}),
	}
	holdFlags(command, &event)
	command.Flags().StringVar(&event.Basis, "basis", "", "the legal `BASIS`: "+strings.Join(lifecycle.Bases(), ", "))
	command.Flags().StringVar(&event.Purpose, "purpose", "", "hold only this `PURPOSE`")
	command.Flags().StringVar(&reviewAt, "review-at", "", "alert from `TIME` on; the hold stays")
	required(command, "basis")
	choices(command, "basis", lifecycle.Bases()...)
	c.configChoices(command, "purpose", purposeNames)
	return command
}

func (c *invocation) holdRelease() *cobra.Command {
	event := lifecycle.Event{Type: lifecycle.HoldReleased}
	command := &cobra.Command{
		Use:     "release SUBJECT --hold NAME --authority WHO",
		Short:   "Release a hold; the subject's cases go on by themselves",
		Example: "  sweeperd hold release W-1 --hold suit-41 --authority legal",
		Args:    cobra.ExactArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			event.Subject = args[0]
			return c.recordHold(ctx, a, event, func(p *page) {
				p.line("Released hold %s on %s.", event.Hold, event.Subject)
				p.next("sweeperd subject %s", quote(event.Subject))
			})
		}),
	}
	holdFlags(command, &event)
	return command
}

func (c *invocation) holdList() *cobra.Command {
	var filter sweeper.HoldFilter
	command := &cobra.Command{
		Use:     "list",
		Short:   "List the holds that stand",
		Example: "  sweeperd hold list --subject W-1",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			holds := paged(0, nil, func(page sweeper.Page) ([]sweeper.Hold, string, error) { return a.Engine.Holds(ctx, filter, page) })
			return showList(c, "holds", holds, func(p *page, first []sweeper.Hold, total int) {
				p.line("%s.", count(total, "hold"))
				holdsTable(p, first)
				p.rest(total)
			})
		}),
	}
	command.Flags().StringVar(&filter.Subject, "subject", "", "only those of the subject `ID`")
	command.Flags().BoolVar(&filter.IncludeReleased, "all", false, "also those that were released")
	return command
}

func holdsTable(p *page, holds []sweeper.Hold) {
	if len(holds) == 0 {
		return
	}
	table(p, holds, "SUBJECT|HOLD|SCOPE|BASIS|AUTHORITY|STATE", func(h *sweeper.Hold) []string {
		state := "stands"
		switch {
		case h.ReleasedAt != 0:
			state = "ended " + when(h.ReleasedAt)
		case h.ReviewDue:
			state = "REVIEW DUE since " + when(h.ReviewAt)
		case h.ReviewAt != 0:
			state = "review on " + when(h.ReviewAt)
		}
		return []string{h.Subject, h.Hold, orElse(h.Purpose, "everything"), h.Basis, h.Authority, state}
	})
}

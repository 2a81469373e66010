package cli

import (
	"cmp"
	"context"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

func (c *invocation) erase() *cobra.Command {
	var demand sweeper.Demand
	var at string
	command := &cobra.Command{
		Use:   "erase ID --as NAME",
		Short: "Enter a person's request to be erased",
		Long: `Log a person's erasure request, open its case, and approve it as NAME. Then show the plan and
what the case still waits for. Every safeguard applies, so a second person may have to approve.
They can do that with the same command.`,
		Example: `  sweeperd erase 42 --as ops-1 --at 2027-01-31 --evidence "ticket 1187"
  sweeperd erase 42 --as ops-2 --now`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) (err error) {
			demand.Subject = args[0]
			demand.At, err = parseTime("at", at, a.Config.Policy.Zone)
			if err != nil {
				return err
			}
			return c.demandErasure(ctx, a, demand)
		}),
	}
	// An empty shell variable must not turn the erasure of one purpose into a full one.
	command.PreRunE = func(command *cobra.Command, _ []string) error {
		for _, name := range []string{"purpose", "trigger"} {
			if flag := command.Flag(name); flag.Changed && flag.Value.String() == "" {
				return usagef("--%s: is empty; give a value or leave it out", name)
			}
		}
		return nil
	}
	flags := command.Flags()
	flags.StringVar(&demand.Operator, "as", "", "your `NAME`, which counts as one approval")
	flags.StringVar(&demand.Trigger, "trigger", lifecycle.TriggerRTBF, "the `TRIGGER`, which sets the wait, the deadline and the approvals")
	flags.StringVar(&demand.Purpose, "purpose", "", "erase only the data of this `PURPOSE`")
	flags.StringVar(&at, "at", "", "the `TIME` at which the person asked (default now)")
	flags.StringVar(&demand.Evidence, "evidence", "", "a `TEXT` that says where their message is kept")
	flags.BoolVar(&demand.Now, "now", false, "also run this one case, if nothing stops it")
	required(command, "as")
	c.configChoices(command, "purpose", purposeNames)
	c.configChoices(command, "trigger", triggerNames)
	return command
}

func (c *invocation) demandErasure(ctx context.Context, a *app.App, demand sweeper.Demand) error {
	if demand.Now {
		if err := a.Config.CheckRunSecrets(); err != nil {
			return err
		}
	}
	result, err := a.Engine.DemandErasure(ctx, caller(), demand)
	if err != nil {
		return err
	}
	if err := cmp.Or(c.show(result, func(p *page) { demandWords(p, result) }), a.Engine.NotifyBriefly(ctx)); err != nil {
		return err
	}
	switch {
	case result.Run != nil && len(result.Run.Errors) > 0:
		return exitFailed
	case result.Run != nil && result.Run.Stopped != "", demand.Now && result.Plan != nil && result.Plan.Stopped != "":
		return exitStopped
	}
	return nil
}

func demandWords(p *page, r *sweeper.DemandResult) {
	c := r.Details
	if r.AlreadyErased {
		p.line("Case %s erased this at %s, and a new look found nothing. Request %s is answered.", c.ID, when(c.CompletedAt), r.Request)
		p.next("sweeperd letter %s", c.ID)
		return
	}
	p.line("Request %s is logged. Its case is %s.", r.Request, c.ID)
	p.row("Subject", c.Subject)
	p.row("Scope", orElse(c.Purpose, "everything"))
	p.row("Plan", workWords(r.Work))
	p.row("Approved by", cmp.Or(strings.Join(c.Approvers, ", "), "-"))
	p.row("Deadline", when(c.DeadlineAt))
	for _, warning := range append(r.Warnings, r.Plan.Warnings...) {
		p.section("Warning: %s", warning)
	}
	if r.Run != nil && len(r.Run.Errors) > 0 {
		p.section("Failed:")
		table(p, r.Run.Errors, "REASON|DETAIL", func(f *sweeper.Failure) []string { return []string{f.Reason, f.Detail} })
	}
	reason := orElse(r.Reason, "")
	switch {
	case r.Status == lifecycle.StatusComplete:
		p.section("The erasure is complete.")
		p.next("sweeperd letter %s", c.ID)
	case reason == "":
		p.section("Nothing stands in the way, so the next run erases it.")
		p.next("the same command with --now, or sweeperd run")
	case reason == lifecycle.ReasonNeedsApproval:
		p.section("Not erased yet: it needs %s.", count(c.ApprovalsNeeded-len(c.Approvers), "more approval"))
		p.next("another person runs the same command with their own name, or sweeperd approve %s --as NAME", c.ID)
	case reason == lifecycle.ReasonWaiting:
		p.section("Not erased yet: it waits until %s.", when(c.EraseAfter))
	default:
		p.section("Not erased yet: %s.", sweeper.Explain(reason))
		p.next("sweeperd subject %s", quote(c.Subject))
	}
}

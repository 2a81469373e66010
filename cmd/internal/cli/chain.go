package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
)

func (c *invocation) chain() *cobra.Command {
	return parent("chain", "Show the ledger's own audit chain, or accept a break in a chain", c.acceptBreak(), c.listOwnChain())
}

func (c *invocation) acceptBreak() *cobra.Command {
	var flags decisionFlags
	var ledger bool
	accept := &cobra.Command{
		Use:   "accept ID --as NAME --reason TEXT",
		Short: "Let a subject be erased although its audit chain does not verify",
		Long: `Let a subject be erased although its audit chain does not verify. The acceptance is a new row,
and the break stays visible. Compare the subject's holds, consents and cases with your own records first.

With --ledger in place of an id, accept a break in the ledger's own chain. Erasing then stays paused.`,
		Example: `  sweeperd chain accept W-1 --as ops-1 --reason "compared with the HR system"
  sweeperd chain accept --ledger --as ops-1 --reason "rows lost in a disk fault"`,
		Args: func(command *cobra.Command, args []string) error {
			if ledger {
				return cobra.NoArgs(command, args)
			}
			return cobra.ExactArgs(1)(command, args)
		},
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			if ledger {
				return c.acceptLedgerBreak(ctx, a.Engine, flags)
			}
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
	accept.Flags().BoolVar(&ledger, "ledger", false, "accept the break in the ledger's own chain")
	return accept
}

func (c *invocation) acceptLedgerBreak(ctx context.Context, engine *sweeper.Engine, flags decisionFlags) error {
	accepted, err := engine.AcceptLedgerBreak(ctx, caller(), flags.name, flags.reason)
	if err != nil {
		return err
	}
	return c.show(struct {
		Accepted string `json:"accepted"`
	}{accepted}, func(p *page) {
		p.line("%s accepted that %s. Erasing is paused.", flags.name, accepted)
		p.next("sweeperd check, then sweeperd plan --resumed")
	})
}

func (c *invocation) listOwnChain() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "Show the ledger's own chain: policies, pins, pauses, renamings and expire rules",
		Example: "  sweeperd chain list --json > ledger-chain.json",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			chain, err := a.Engine.LedgerChain(ctx)
			if err != nil {
				return err
			}
			return c.show(chain, func(p *page) {
				newestFirst := slices.Clone(chain.Rows)
				slices.Reverse(newestFirst)
				table(p, newestFirst, "ROW|WHEN|KIND|ABOUT|BY", func(row *sweeper.LedgerRow) []string {
					return []string{fmt.Sprint(row.No), when(row.At), row.Kind, row.Name, cmp.Or(row.Operator, row.Actor)}
				})
			})
		}),
	}
}

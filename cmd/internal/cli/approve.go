package cli

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

func (c *invocation) approve() *cobra.Command {
	var name, trigger string
	var all, yes bool
	command := &cobra.Command{
		Use:   "approve CASE... --as NAME",
		Short: "Approve the erasure of what cases cover now",
		Long: `Approve the erasure of what cases cover now. An item that is added later needs approval again.
With --all --trigger T, list every case of that trigger that waits for approval, then approve those.`,
		Example: `  sweeperd approve c_k3v7q2m5x4n6ta --as ops-1
  sweeperd approve --all --trigger retention_expiry --as ops-1`,
		RunE: c.withApp(func(ctx context.Context, a *app.App, ids []string) (err error) {
			if all == (len(ids) > 0) {
				return usagef("name the cases to approve, or give --all --trigger T, but not both")
			}
			listings := map[string]string{}
			for _, id := range ids {
				listings[id] = ""
			}
			if all {
				listings, err = c.listForApproval(ctx, a.Engine, trigger, name, yes)
				if err != nil {
					return err
				}
			}
			approved, err := a.Engine.Approve(ctx, caller(), name, listings)
			if err != nil {
				return err
			}
			return c.show(struct {
				Approved int            `json:"approved"`
				Cases    []sweeper.Case `json:"cases"`
			}{len(approved), approved}, func(p *page) {
				if len(approved) == 0 {
					p.line("No case of %s waits for an approval by %s.", trigger, name)
					p.next("sweeperd cases --status pending")
					return
				}
				approvalWords(p, name, approved, !all)
			})
		}),
	}
	command.Flags().StringVar(&name, "as", "", "the `NAME` of the person who approves")
	command.Flags().BoolVar(&all, "all", false, "approve every case of --trigger that waits for approval")
	command.Flags().StringVar(&trigger, "trigger", "", "the `TRIGGER` for --all")
	command.Flags().BoolVarP(&yes, "yes", "y", false, "with --all on a terminal, do not ask")
	command.MarkFlagsRequiredTogether("all", "trigger")
	required(command, "as")
	command.ValidArgsFunction = c.completeOpenCases
	c.configChoices(command, "trigger", triggerNames)
	return command
}

// listForApproval shows the cases that --all covers. It returns the listing of each, so that the
// approval covers only what was shown.
func (c *invocation) listForApproval(ctx context.Context, engine *sweeper.Engine, trigger, name string, yes bool) (map[string]string, error) {
	if err := lifecycle.CheckCode(trigger); err != nil {
		return nil, usagef("--trigger: %w", err)
	}
	if err := lifecycle.CheckName(name); err != nil {
		return nil, usagef("--as: %w", err)
	}
	cases, _, err := paged(0, nil, func(page sweeper.Page) ([]sweeper.Case, string, error) {
		return engine.Cases(ctx, sweeper.CaseFilter{Trigger: trigger, Blocker: lifecycle.ReasonNeedsApproval}, page)
	}).first(math.MaxInt)
	if err != nil {
		return nil, err
	}
	cases = slices.DeleteFunc(cases, func(c sweeper.Case) bool {
		return slices.ContainsFunc(c.Approvers, func(other string) bool { return lifecycle.SamePerson(name, other) })
	})
	if len(cases) == 0 {
		return nil, nil
	}
	listings := map[string]string{}
	for _, listed := range cases {
		listings[listed.ID] = listed.Listing
	}
	preview := &invocation{stdout: c.stdout}
	if c.json {
		preview.stdout = c.stderr
	}
	err = preview.show(nil, func(p *page) {
		p.line("This covers %s:", count(len(cases), "case"))
		p.row("CASE", "SUBJECT", "SCOPE", "WHAT")
		for _, listed := range cases {
			p.row(listed.ID, listed.Subject, orElse(listed.Purpose, "everything"), workWords(listed.Work))
		}
	})
	if err != nil {
		return nil, err
	}
	mustAsk := !yes && isTerminal(os.Stdin) && isTerminal(c.stderr)
	if mustAsk && !c.agrees(ctx, "Approve these as "+name+"?") {
		return nil, usagef("nothing was approved")
	}
	return listings, nil
}

func (c *invocation) agrees(ctx context.Context, question string) bool {
	fmt.Fprint(c.stderr, plain(question), " [y/N] ")
	answers := make(chan string, 1)
	go func() {
		answer, _ := bufio.NewReader(os.Stdin).ReadString('\n')
		answers <- strings.ToLower(strings.TrimSpace(answer))
	}()
	select {
	case answer := <-answers:
		return answer == "y" || answer == "yes"
	case <-ctx.Done():
		return false
	}
}

func approvalWords(p *page, name string, approved []sweeper.Case, list bool) {
	p.line("%s approved %s.", name, count(len(approved), "case"))
	if list {
		table(p, approved, "CASE|SUBJECT|SCOPE|APPROVALS|WHAT", func(c *sweeper.Case) []string {
			return []string{c.ID, c.Subject, orElse(c.Purpose, "everything"), fmt.Sprintf("%d of %d", len(c.Approvers), c.ApprovalsNeeded), workWords(c.Work)}
		})
	}
	if slices.ContainsFunc(approved, func(c sweeper.Case) bool { return len(c.Approvers) < c.ApprovalsNeeded }) {
		p.next("another person approves with their own name")
	} else {
		p.next("sweeperd plan")
	}
}

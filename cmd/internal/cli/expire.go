package cli

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

type ruleList struct {
	Rules []sweeper.RuleStatus `json:"rules"`
}

func (c *invocation) expire() *cobra.Command {
	return parent("expire", "List and accept the rules that remove rows and files by age", c.expireList(), c.expireAccept())
}

func (c *invocation) expireList() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "Count what each expire rule would remove and leave",
		Example: "  sweeperd expire list",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			rules, err := a.Engine.CountRules(ctx)
			if err != nil {
				return err
			}
			counted := !slices.ContainsFunc(rules, func(r sweeper.RuleStatus) bool { return r.Problem != "" })
			return c.showVerdict(counted, ruleList{rules}, func(p *page) {
				if len(rules) == 0 {
					p.line("The configuration has no expire rules.")
					return
				}
				ruleTable(p, rules)
				if step := acceptStep(unaccepted(rules)); step != "" {
					p.next("%s", step)
				}
			})
		}),
	}
}

func (c *invocation) expireAccept() *cobra.Command {
	var name string
	var all bool
	command := &cobra.Command{
		Use:   "accept [RULE...]",
		Short: "Show the counts of new or changed expire rules, and let them run",
		Long: `Show the counts of new or changed expire rules, and let them run.

This removes nothing itself: the next run does. Accepting a rule also ends any
must_keep that an earlier version of it had.`,
		Example: "  sweeperd expire accept logins --as ops-1\n  sweeperd expire accept --all --as ops-1",
		RunE: c.withApp(func(ctx context.Context, a *app.App, names []string) error {
			if all == (len(names) > 0) {
				return usagef("name the rules to accept, or write --all; sweeperd expire list shows them")
			}
			shown, err := a.Engine.CountRules(ctx, names...)
			if err != nil {
				return err
			}
			accepted, err := a.Engine.AcceptRules(ctx, caller(), name, shown)
			if err != nil {
				return err
			}
			return c.show(ruleList{accepted}, func(p *page) {
				ruleTable(p, shown)
				if fresh := unaccepted(shown); len(fresh) == 0 {
					p.section("Nothing was waiting for acceptance.")
				} else {
					p.section("%s accepted %s. Nothing has been removed yet.", name, strings.Join(fresh, ", "))
					p.next("sweeperd pause if these counts are wrong; otherwise sweeperd run expire")
				}
			})
		}),
	}
	command.Flags().StringVar(&name, "as", "", "the `NAME` of the person who accepts")
	command.Flags().BoolVar(&all, "all", false, "accept every rule that is new, changed or removed")
	required(command, "as")
	return command
}

func unaccepted(rules []sweeper.RuleStatus) (names []string) {
	for _, rule := range rules {
		if !rule.Accepted {
			names = append(names, rule.Rule)
		}
	}
	return names
}

// acceptStep returns the command that accepts the rules, or "" if there are none.
func acceptStep(names []string) string {
	if len(names) == 0 {
		return ""
	}
	return "sweeperd expire accept " + strings.Join(names, " ") + " --as NAME"
}

func ruleTable(p *page, rules []sweeper.RuleStatus) {
	if len(rules) == 0 {
		return
	}
	table(p, rules, "RULE|OLDER THAN|DUE|LEFT|STATE", func(r *sweeper.RuleStatus) []string {
		if r.CountedAt == 0 {
			return []string{r.Rule, when(r.Cutoff), "-", "-", ruleState(r)}
		}
		left := strconv.Itoa(r.Left)
		if r.Left > 0 {
			left += " (" + strconv.Itoa(r.Spared) + " protected, " + strconv.Itoa(r.Undated) + " undated)"
		}
		return []string{r.Rule, when(r.Cutoff), strconv.Itoa(r.Due), left, ruleState(r)}
	})
}

func ruleState(r *sweeper.RuleStatus) string {
	state := "accepted by " + r.AcceptedBy
	if !r.Accepted {
		state = r.State + ", NOT ACCEPTED"
	}
	if r.Loosens {
		state += "; accepting ends its earlier must_keep"
	}
	if r.Problem != "" {
		state += "; FAILS: " + r.Problem
	}
	return state
}

func keptWords(kept lifecycle.Kept) string {
	end := "until " + when(kept.Until)
	if kept.Until == 0 {
		end = "with no known end, because some of it has no readable date"
	}
	return "Kept by law (" + kept.Basis + "): " + kept.What + ", " + end + "."
}

// expiresAnything reports whether a run would remove something by an accepted rule.
func expiresAnything(rules []sweeper.RuleStatus) bool {
	return slices.ContainsFunc(rules, func(r sweeper.RuleStatus) bool { return r.Accepted && r.Due > 0 })
}

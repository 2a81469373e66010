package cli

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

func (c *invocation) subject() *cobra.Command {
	return &cobra.Command{
		Use:     "subject ID",
		Short:   "Show a subject's timeline, and what happens next and why",
		Example: "  sweeperd subject W-1",
		Args:    cobra.ExactArgs(1),

		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			trail, err := a.Engine.Trail(ctx, args[0])
			if err != nil {
				return err
			}
			trusted := trail.ChainVerified || trail.BreakAccepted
			return c.showVerdict(trusted, trail, func(p *page) { trailWords(p, trail) })
		}),
	}
}

func trailWords(p *page, trail *sweeper.Trail) {
	manifest := &trail.Manifest
	p.line("Subject %s: %s.", manifest.ID, manifest.Status)
	for _, purpose := range slices.Sorted(maps.Keys(manifest.Consent)) {
		p.line("Consent for %s: %s.", purpose, consentWords(manifest.Consent[purpose]))
	}
	for _, kept := range manifest.Kept {
		p.line("%s", keptWords(kept))
	}
	if len(manifest.Items) > 0 {
		p.section("Data:")
		table(p, manifest.Items, "", func(item *sweeper.Item) []string { return []string{item.Purpose, item.Processor, item.Ref} })
	}
	if len(trail.Holds) > 0 {
		p.section("Holds:")
		holdsTable(p, trail.Holds)
	}
	if len(trail.Requests) > 0 {
		p.section("Requests:")
		requestsTable(p, trail.Requests)
	}
	p.section("Timeline:")
	if earlier := len(trail.AuditLog) - shownRows; earlier > 0 {
		p.line("  %d earlier rows; --json lists them all", earlier)
	}
	table(p, trail.AuditLog[max(0, len(trail.AuditLog)-shownRows):], "", rowCells)
	switch {
	case trail.ChainVerified:
		p.section("Chain verified: %s, root %.16s.", count(len(trail.AuditLog), "row"), trail.ChainRoot)
	case trail.BreakAccepted:
		p.section("The chain has a break that an operator accepted: %v.", trail.ChainBreak)
	default:
		p.section("CHAIN BROKEN: %v.", trail.ChainBreak)
	}
	for i := range trail.Cases {
		if c := &trail.Cases[i]; c.CompletedAt == 0 && c.CancelledAt == 0 {
			openCaseWords(p, c)
		}
	}
}

func consentWords(k sweeper.Consent) string {
	words := k.Status
	switch {
	case k.Status == "withdrawn":
		words += " at " + when(k.WithdrawnAt)
	case k.Status == "expired":
		words += " at " + when(k.RetentionUntil)
	case k.RetentionUntil != 0:
		words += ", kept until " + when(k.RetentionUntil)
	}
	if k.DeletedFromProcessors != 0 {
		words += "; erased at " + when(k.DeletedFromProcessors)
	}
	if len(k.Retained) > 0 {
		words += "; retained for other holders: " + counts(k.Retained)
	}
	return words
}

func rowCells(link *audit.Link) []string {
	row, err := link.Row()
	if err != nil {
		return []string{"-", "(unreadable row)"}
	}
	m := &row.Meta
	details := []string{m.Phase, m.Purpose, m.Hold, m.Basis, m.Kind, m.Trigger, m.Approver, strings.Join(m.Names, " and "), m.Reason, m.Failure}
	if row.Result != lifecycle.ResultRecorded {
		details = append(details, row.Result)
	}
	if m.RecordsErased == nil {
		details = append(details, strings.Join(row.FieldsAccessed, " and "))
	} else {
		details = append(details, counts(m.CascadeSummary))
	}
	if len(m.Retained) > 0 {
		details = append(details, "retained "+counts(m.Retained))
	}
	at, _, _ := strings.Cut(row.TS, ".")
	if m.At != "" && row.Accessor.Kind != lifecycle.KindRequestServed && row.Accessor.Kind != lifecycle.KindRequestCanceled {
		at, _, _ = strings.Cut(m.At, ".")
	}
	details = slices.DeleteFunc(details, func(detail string) bool { return detail == "" })
	details = slices.Compact(details)
	return []string{at + "Z", row.Accessor.Kind, strings.Join(details, ", ")}
}

func openCaseWords(p *page, c *sweeper.Case) {
	reason := orElse(c.Reason, "")
	p.section("Case %s (%s, %s) is %s: %s.", c.ID, c.Trigger, orElse(c.Purpose, "everything"), c.Status, sweeper.Explain(reason))
	deadline := when(c.DeadlineAt)
	if c.Overdue {
		deadline += " (OVERDUE)"
	}
	p.line("  Erase from %s, by %s. Covers %s.", when(c.EraseAfter), deadline, workWords(c.Work))
	if at := slices.IndexFunc(c.Tasks, func(t sweeper.Task) bool { return t.Error != "" }); at >= 0 {
		t := c.Tasks[at]
		p.line("  %s failed after %s: %s", t.Processor, count(t.Attempts, "attempt"), t.Error)
	}
	switch reason {
	case lifecycle.ReasonNeedsApproval:
		p.line("  Needs %s; %s approved.", count(c.ApprovalsNeeded, "approval"), cmp.Or(strings.Join(c.Approvers, " and "), "nobody"))
		p.next("sweeperd approve %s --as NAME", c.ID)
	case lifecycle.ReasonInDoubt:
		p.next("sweeperd doubt list")
	case lifecycle.ReasonChainBroken:
		p.next("find out why, then sweeperd chain accept %s --as NAME --reason TEXT", quote(c.Subject))
	case lifecycle.ReasonManual:
		for _, work := range c.Work {
			if work.Instructions != "" && work.Open > 0 {
				p.line("  %s", work.Instructions)
				p.line("  Then: sweeperd confirm %s --processor %s --as NAME", c.ID, work.Processor)
			}
		}
	}
}

package cli

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
)

type checkResult struct {
	OK       bool     `json:"ok"`
	Passed   []string `json:"passed"`
	Problems []string `json:"problems"`
	Warnings []string `json:"warnings"`

	code error
}

func (c *invocation) check() *cobra.Command {
	return &cobra.Command{
		Use:   "check",
		Short: "Test the configuration, the keys, and each processor and source",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			result := checkResult{Passed: []string{}, Problems: []string{}, Warnings: []string{}}
			if a, err := app.Open(command.Context(), c.appOptions()); err != nil {
				result.failSetup(err)
			} else {
				defer a.Close()
				if err := result.test(command.Context(), a); err != nil {
					return err
				}
			}
			result.OK = len(result.Problems) == 0
			if err := c.show(result, result.words); err != nil {
				return err
			}
			return result.code
		},
	}
}

func (r *checkResult) failSetup(err error) {
	r.Problems, r.code = append(r.Problems, strings.Split(err.Error(), "\n")...), exitUsage
}

func (r *checkResult) test(ctx context.Context, a *app.App) error {
	r.Passed = append(r.Passed, "configuration", "ledger", "audit keys")
	r.Warnings = append(r.Warnings, a.Config.Warnings()...)
	if err := a.Config.CheckSecrets(); err != nil {
		r.failSetup(err)
	}
	findings, err := a.Engine.Check(ctx)
	for _, finding := range findings {
		for _, warning := range finding.Warnings {
			r.Warnings = append(r.Warnings, finding.Key+": "+warning)
		}
		if finding.Problem == "" {
			r.Passed = append(r.Passed, finding.Key)
			continue
		}
		if r.Problems = append(r.Problems, finding.Key+": "+finding.Problem); r.code == nil {
			r.code = exitFailed
		}
	}
	return err
}

func (r *checkResult) words(p *page) {
	for _, name := range r.Passed {
		p.row("ok", name)
	}
	for _, warning := range r.Warnings {
		p.row("warning", warning)
	}
	for _, problem := range r.Problems {
		p.row("PROBLEM", problem)
	}
	if r.OK {
		p.next("sweeperd import FILE, or sweeperd plan")
	} else {
		p.section("%s to correct.", count(len(r.Problems), "problem"))
	}
}

package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/processors/httpheader"
)

type checkResult struct {
	OK       bool     `json:"ok"`
	Passed   []string `json:"passed"`
	Problems []string `json:"problems"`
	Warnings []string `json:"warnings"`
	Notes    []string `json:"notes,omitempty"`

	code error
}

func (c *invocation) check() *cobra.Command {
	var configOnly bool
	command := &cobra.Command{
		Use:     "check",
		Short:   "Test the configuration, the keys, and each processor and source",
		Example: "  sweeperd check",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			result := checkResult{Passed: []string{}, Problems: []string{}, Warnings: []string{}}
			if configOnly {
				result.testSyntax(c.config)
			} else if err := result.test(command.Context(), c.appOptions()); err != nil {
				return err
			}
			result.OK = len(result.Problems) == 0
			if err := c.show(result, result.words); err != nil {
				return err
			}
			return result.code
		},
	}
	command.Flags().BoolVar(&configOnly, "config-only", false, "only test that this version accepts the configuration; read no secret and open no ledger")
	return command
}

func (r *checkResult) fail(err error) {
	r.code, _ = classify(err)
	r.Problems = append(r.Problems, strings.Split(err.Error(), "\n")...)
}

// testSyntax only loads the configuration. It is safe beside a daemon of an older version, whose ledger
// this version would migrate by opening it.
func (r *checkResult) testSyntax(path string) {
	c, err := app.LoadConfig(path)
	if err != nil {
		r.fail(err)
		return
	}
	defer c.Close()
	r.Passed = append(r.Passed, "configuration")
}

// testConfig tests the configuration and its secrets. It opens no ledger, so it works before init.
func (r *checkResult) testConfig(path string) (usable bool) {
	c, err := app.LoadConfig(path)
	if err != nil {
		r.fail(err)
		return false
	}
	defer c.Close()
	r.Passed = append(r.Passed, "configuration")
	r.Warnings = append(r.Warnings, c.Warnings()...)
	if err := c.CheckSecrets(); err != nil {
		r.fail(err)
	}
	for i, receiver := range c.Notify {
		secret, err := receiver.Secret.Value()
		if warning := httpheader.WarnOfShortSecret(strings.TrimSpace(secret)); err == nil && warning != "" {
			r.Warnings = append(r.Warnings, fmt.Sprintf("notify[%d].secret: %s", i, warning))
		}
	}
	return true
}

func (r *checkResult) test(ctx context.Context, options app.Options) error {
	if !r.testConfig(options.ConfigPath) {
		return nil
	}
	a, err := app.Open(ctx, options)
	if err != nil {
		r.fail(err)
		return ctx.Err()
	}
	defer a.Close()
	r.Passed = append(r.Passed, "ledger", "audit keys")
	r.Warnings = append(r.Warnings, a.Engine.KeyWarnings()...)
	clockless, err := a.Engine.ClockWarnings(ctx)
	if err != nil {
		return err
	}
	r.Warnings = append(r.Warnings, clockless...)
	findings, err := a.Engine.Check(ctx)
	for _, finding := range findings {
		for _, note := range finding.Notes {
			r.Notes = append(r.Notes, finding.Key+": "+note)
		}
		for _, warning := range finding.Warnings {
			r.Warnings = append(r.Warnings, finding.Key+": "+warning)
		}
		if finding.Problem == "" {
			r.Passed = append(r.Passed, finding.Key)
			continue
		}
		r.Problems = append(r.Problems, finding.Key+": "+finding.Problem)
		if r.code == nil {
			r.code = exitFailed
		}
	}
	return err
}

func (r *checkResult) words(p *page) {
	for _, name := range r.Passed {
		p.row("ok", name)
	}
	for _, note := range r.Notes {
		p.row("note", note)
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

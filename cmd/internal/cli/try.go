package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/config"
	"sweeperd/processors"
	httpprocessor "sweeperd/processors/http"
)

// tryFlags say whose records to try a processor on.
type tryFlags struct {
	subject     string
	ref         string
	identifiers []string
}

func (c *invocation) try() *cobra.Command {
	var flags tryFlags
	command := &cobra.Command{
		Use:   "try PROCESSOR",
		Short: "Run an http processor's identify, find and look, and show each answer",
		Long: `Run an http processor's identify, find and look, and show each status and each test.
It erases nothing, needs no ledger and prints no secret. With no flag it runs only identify.`,
		Example: "  sweeperd try crm --ref 4711\n  sweeperd try crm --subject W-1\n  sweeperd try crm --identifier email=ann@example.com",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			loaded, err := app.LoadConfig(c.config)
			if err != nil {
				return err
			}
			defer loaded.Close()
			processor, err := httpProcessor(loaded, args[0])
			if err != nil {
				return err
			}
			target, err := flags.target(command.Context(), loaded, processor)
			if err != nil {
				return err
			}
			trial := processor.Try(command.Context(), target)
			return c.showVerdict(trial.OK, trial, func(p *page) { trialWords(p, trial, target != nil) })
		},
	}
	command.Flags().StringVar(&flags.subject, "subject", "", "look for the records of the subject with this `ID`")
	command.Flags().StringVar(&flags.ref, "ref", "", "look at the record with this `REF`")
	command.Flags().StringArrayVar(&flags.identifiers, "identifier", nil, "search by `NAME=VALUE`, and do not read that identifier from its database")
	return command
}

func httpProcessor(loaded *config.Config, name string) (*httpprocessor.Processor, error) {
	if processor, ok := loaded.Processors[name].(*httpprocessor.Processor); ok {
		return processor, nil
	}
	if kind, configured := loaded.ProcessorTypes[name]; configured {
		return nil, usagef("%s is of type %s, and try is for type http; use sweeperd check", name, kind)
	}
	return nil, usagef("%.64q is not a configured processor; write one of %s", name, strings.Join(slices.Sorted(maps.Keys(loaded.Processors)), ", "))
}

// target returns what the flags name, or nil if there are none.
func (f *tryFlags) target(ctx context.Context, loaded *config.Config, processor *httpprocessor.Processor) (*processors.Target, error) {
	if f.subject == "" && f.ref == "" && len(f.identifiers) == 0 {
		return nil, nil
	}
	target := &processors.Target{Subject: f.subject, Ref: f.ref, Identifiers: map[string][]string{}}
	used := processor.UsesIdentifiers()
	for _, pair := range f.identifiers {
		name, value, _ := strings.Cut(pair, "=")
		if value == "" || !slices.Contains(used, name) {
			return nil, usagef("--identifier: write NAME=VALUE with an identifier that the processor uses: %s", cmp.Or(strings.Join(used, ", "), "it uses none"))
		}
		target.Identifiers[name] = append(target.Identifiers[name], value)
	}
	if f.ref != "" {
		if _, err := processor.CleanRef(f.ref); err != nil {
			return nil, usagef("--ref: %w", err)
		}
		return target, nil
	}
	if !processor.Traits().BySubject {
		return nil, usagef("this processor has no find, so it takes only --ref")
	}
	for _, name := range used {
		if len(target.Identifiers[name]) > 0 || f.subject == "" {
			continue
		}
		values, err := readIdentifier(ctx, loaded, name, f.subject)
		if err != nil {
			return nil, fmt.Errorf("cannot read the subject's %s: %w", name, err)
		}
		if len(values) == 0 {
			return nil, usagef("the subject has no %s; give one with --identifier %[1]s=VALUE", name)
		}
		target.Identifiers[name] = values
	}
	return target, nil
}

func trialWords(p *page, trial *httpprocessor.Trial, looked bool) {
	for _, call := range trial.Calls {
		status := "no answer"
		if call.Status != 0 {
			status = strconv.Itoa(call.Status)
		}
		p.line("%s: %s %s -> %s", call.Step, call.Method, call.Path, status)
		if call.Results != nil {
			p.line("  %s, %d of them the subject's", count(*call.Results, "result"), *call.Matching)
		}
		for _, test := range call.Tests {
			if test.Matched {
				p.row(test.Answer, "matched", test.Test)
			} else {
				p.row(test.Answer, "failed", test.Test+": "+test.Why)
			}
		}
	}
	if trial.Identity != "" {
		p.section("Identity: %s", trial.Identity)
	}
	for _, record := range trial.Records {
		state := "gone"
		if record.Present {
			state = "present"
		}
		p.line("%s is %s.", strings.TrimSpace("Record "+record.Ref), state)
	}
	switch {
	case !trial.OK:
		p.section("Failed: %s", trial.Problem)
	case looked && len(trial.Records) == 0:
		p.line("No record was found.")
	}
}

// readIdentifier reads a subject's values from the application's database, as an erasure would capture them.
func readIdentifier(ctx context.Context, loaded *config.Config, name, subject string) ([]string, error) {
	from := loaded.Policy.Identifiers[name]
	source := loaded.Processors[from.Processor].(processors.IdentifierSource) // The configuration has checked this.
	column := processors.IdentifierColumn{Table: from.Table, SubjectColumn: from.SubjectColumn, Column: from.Column}
	readings, err := source.ReadIdentifier(ctx, column, []string{subject})
	if err != nil {
		return nil, err
	}
	return readings[0].Values, nil
}

package cli

import (
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/config"
	"sweeperd/sweeper"
)

// choices lets the shell complete a flag with fixed values. The flag must be defined already.
func choices(command *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}

// configChoices lets the shell complete a flag with names from the configuration.
func (c *invocation) configChoices(command *cobra.Command, flag string, names func(*config.Config) []string) {
	cobra.CheckErr(command.RegisterFlagCompletionFunc(flag, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		loaded, err := app.LoadConfig(c.config)
		if err != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		defer loaded.Close()
		return names(loaded), cobra.ShellCompDirectiveNoFileComp
	}))
}

func triggerNames(c *config.Config) []string   { return slices.Sorted(maps.Keys(c.Policy.Triggers)) }
func purposeNames(c *config.Config) []string   { return slices.Sorted(maps.Keys(c.Policy.Purposes)) }
func processorNames(c *config.Config) []string { return slices.Sorted(maps.Keys(c.Processors)) }

// completeOpenCases offers the first page of open cases.
func (c *invocation) completeOpenCases(command *cobra.Command, given []string, _ string) (ids []string, _ cobra.ShellCompDirective) {
	a, err := app.Open(command.Context(), app.Options{ConfigPath: c.config})
	if err != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	defer a.Close()
	// An error is dropped, because a shell cannot show one while it completes.
	cases, _, _ := a.Engine.Cases(command.Context(), sweeper.CaseFilter{Open: true}, sweeper.Page{})
	for _, open := range cases {
		if !slices.Contains(given, open.ID) {
			ids = append(ids, cobra.CompletionWithDesc(open.ID, plain(open.Subject+", "+open.Trigger)))
		}
	}
	return ids, cobra.ShellCompDirectiveNoFileComp
}

package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// parent builds a command that only has subcommands. Its help shows their examples.
func parent(use, short string, commands ...*cobra.Command) *cobra.Command {
	command := &cobra.Command{Use: use, Short: short}
	command.AddCommand(commands...)
	var examples []string
	for _, child := range commands {
		examples = append(examples, child.Example)
	}
	command.Example = strings.Join(examples, "\n")
	needSubcommand(command)
	return command
}

func needSubcommand(command *cobra.Command) {
	command.RunE = func(*cobra.Command, []string) error { return nil } // without it, cobra skips Args
	command.Args = func(command *cobra.Command, args []string) error {
		var names []string
		for _, child := range command.Commands() {
			names = append(names, child.Name())
		}
		if len(args) > 0 {
			return fmt.Errorf("%s has no subcommand %.64q; write one of %s", command.Name(), args[0], strings.Join(names, ", "))
		}
		return fmt.Errorf("%s needs a subcommand; write one of %s", command.Name(), strings.Join(names, ", "))
	}
}

// required marks flags as required. They must be defined already.
func required(command *cobra.Command, flags ...string) {
	for _, flag := range flags {
		cobra.CheckErr(command.MarkFlagRequired(flag))
	}
}

// addHelpAndCompletion adds cobra's own commands and makes them refuse a mistyped argument. By
// default they would print help and exit with code 0.
func addHelpAndCompletion(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, command := range root.Commands() {
		switch command.Name() {
		case "completion":
			needSubcommand(command)
			command.Example = "  sweeperd completion bash > /etc/bash_completion.d/sweeperd"
			for _, shell := range command.Commands() {
				shell.Example = fmt.Sprintf("  sweeperd completion %s > sweeperd.%[1]s", shell.Name())
			}
		case "help":
			command.Example = "  sweeperd help hold place"
			command.PreRunE = func(_ *cobra.Command, args []string) error {
				if _, _, err := root.Find(args); err != nil {
					return usagef("%s", strings.TrimSpace(err.Error()))
				}
				return nil
			}
		}
	}
}

// explainArguments answers a wrong number of arguments with the form of the command.
func explainArguments(command *cobra.Command) {
	for _, child := range command.Commands() {
		explainArguments(child)
	}
	accepts := command.Args
	if accepts == nil || command.HasSubCommands() {
		return
	}
	if command.ValidArgsFunction == nil && command.Use == command.Name() {
		command.ValidArgsFunction = cobra.NoFileCompletions
	}
	command.Args = func(command *cobra.Command, args []string) error {
		err := accepts(command, args)
		form := command.Parent().CommandPath() + " " + command.Use
		switch {
		case err == nil:
			return nil
		case len(args) == 0:
			return fmt.Errorf("an argument is missing; write: %s", form)
		case accepts(command, nil) == nil || accepts(command, args[:1]) == nil:
			return fmt.Errorf("%.64q is one argument too many; write: %s", args[len(args)-1], form)
		}
		return err
	}
}

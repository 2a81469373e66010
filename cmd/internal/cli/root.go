// Package cli is the command line, with one file for each command. A command calls the engine and
// prints its answer. It makes no decisions of its own.
package cli

import (
	"cmp"
	"context"
	"io"
	"os"
	"os/signal"
	"os/user"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/config"
	"sweeperd/sweeper"
)

// invocation is one call of the program.
type invocation struct {
	stdout, stderr io.Writer
	config         string
	configNamed    bool // --config was given
	json           bool
	withoutKeys    bool
	started        bool // the arguments have been accepted
	printed        bool // a result has been written to stdout
}

// Main runs a command line and returns the exit code. The first SIGINT or SIGTERM asks for a clean stop.
func Main(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	return execute(ctx, args, stdout, stderr)
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	c := &invocation{stdout: stdout, stderr: stderr}
	root := c.root()
	root.SetArgs(append([]string{}, args...))
	command, err := root.ExecuteContextC(ctx)
	if err != nil && !c.started {
		c.json = c.json || slices.Contains(args, "--json")
		err = usagef("%s\nSee: %s --help", strings.TrimSpace(err.Error()), command.CommandPath())
	}
	return c.finish(err)
}

func (c *invocation) root() *cobra.Command {
	var version bool
	root := &cobra.Command{
		Use:   "sweeperd",
		Short: "Erase personal data on time, everywhere it was put, and prove it",
		Long: `Erase personal data on time, everywhere it was put, and prove it.

Start with: sweeperd demo

Exit codes: 0 done; 1 some work or a verification failed; 2 bad usage, configuration
or input, and nothing changed; 3 a safeguard stopped the whole run.`,
		Example: `  sweeperd demo
  sweeperd plan --help`,
		RunE: func(command *cobra.Command, _ []string) error {
			if version {
				return c.showVersion()
			}
			return command.Help()
		},
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) error {
			err := cmp.Or(command.ValidateRequiredFlags(), command.ValidateFlagGroups())
			c.started = err == nil
			c.configNamed = command.Flags().Changed("config")
			return err
		},
	}
	root.PersistentFlags().StringVarP(&c.config, "config", "c", cmp.Or(os.Getenv("SWEEPERD_CONFIG"), "sweeperd.yaml"), "the configuration `FILE`, also set by SWEEPERD_CONFIG")
	root.Flags().BoolVarP(&version, "version", "v", false, "print the version")
	root.PersistentFlags().BoolVar(&c.json, "json", false, "print one JSON object")
	groups := []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Set up:", []*cobra.Command{c.demo(), c.discover(), c.init(), c.check(), c.coverage(), c.withAbandon(c.importFiles())}},
		{"Erase:", []*cobra.Command{c.erase(), c.plan(), c.run(), c.approve(), c.expire(), c.confirm(), c.identifier()}},
		{"Keep:", []*cobra.Command{c.hold(), c.pause(), c.resume(), c.cancel(), c.doubt(), c.chain(), c.place()}},
		{"Look:", []*cobra.Command{c.status(), c.readableWithoutKeys(c.cases()), c.find(), c.subject(), c.orphans(), c.nearMiss(), c.request(), c.export()}},
		{"Prove:", c.proofCommands()},
		{"Operate:", append(c.operationsCommands(), c.ledgerCommands()...)},
	}
	for _, group := range groups {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, command := range group.commands {
			command.GroupID = group.title
			root.AddCommand(command)
		}
	}
	root.SetOut(c.stdout)
	root.SetErr(c.stderr)
	root.AddCommand(c.version())
	addHelpAndCompletion(root)
	explainArguments(root)
	return root
}

// appOptions returns the options for opening the app. Nothing is logged to a terminal, because the
// command's own output says the same there.
func (c *invocation) appOptions() app.Options {
	options := app.Options{ConfigPath: c.config, Quiet: true, WithoutKeys: c.withoutKeys}
	if !isTerminal(c.stderr) {
		options.Log = c.stderr
	}
	return options
}

// withApp runs a command on the open ledger.
func (c *invocation) withApp(do func(ctx context.Context, a *app.App, args []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		a, err := app.Open(command.Context(), c.appOptions())
		if err != nil {
			return err
		}
		return cmp.Or(do(command.Context(), a, args), a.Close())
	}
}

// withoutLedger runs a command that opens the ledger in its own way.
func (c *invocation) withoutLedger(do func(context.Context, *config.Config, sweeper.Options, []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		loaded, err := app.LoadConfig(c.config)
		if err != nil {
			return err
		}
		defer loaded.Close()
		options, err := app.EngineOptions(loaded, nil)
		if err != nil {
			return err
		}
		return do(command.Context(), loaded, options, args)
	}
}

// caller returns the system user who runs the command. Under sudo, that is the user who called sudo.
func caller() sweeper.Caller {
	name := os.Getenv("SUDO_USER")
	if current, err := user.Current(); name == "" && err == nil {
		name = current.Username
	}
	return sweeper.Caller{Name: "user:" + cmp.Or(name, "unknown")}
}

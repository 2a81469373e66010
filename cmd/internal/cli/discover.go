package cli

import (
	"errors"
	"io"
	"regexp"

	"github.com/spf13/cobra"

	"sweeperd/processors"
	"sweeperd/processors/sqlscrub"
	"sweeperd/sweeper/lifecycle"
)

var variablePattern = regexp.MustCompile(`^[A-Za-z_]\w*$`)

func (c *invocation) discover() *cobra.Command {
	var options sqlscrub.DiscoverOptions
	command := &cobra.Command{
		Use:   "discover --dsn-env NAME --subjects TABLE",
		Short: "Find the personal data in a database, and draft the processor that scrubs it",
		Long: `Read a database's schema and a sample of its rows, and print a sqlscrub processor to paste into
the configuration. It needs no configuration, changes nothing, and prints no stored value.

The draft blanks columns and deletes no rows. Each column is a guess, so read the comments.`,
		Example: `  export APP_DB=postgres://app@localhost/shop
  sweeperd discover --dsn-env APP_DB --subjects customers > sweeperd.yaml`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			// The flag is never quoted, because a user may have typed the URL and its password there.
			if !variablePattern.MatchString(options.Variable) {
				return usagef("--dsn-env: write the name of the environment variable that holds the database's URL, not the URL itself")
			}
			if err := lifecycle.CheckCode(options.Name); err != nil {
				return usagef("--name: %w", err)
			}
			options.DSN = processors.EnvSecret(options.Variable, "")
			discovery, err := sqlscrub.Discover(command.Context(), options)
			if wrong, ok := errors.AsType[*processors.SettingError](err); ok {
				flags := map[string]string{"dsn": "--dsn-env", "subjects": "--subjects"}
				return usagef("%s: %s", flags[wrong.Key], wrong.Problem)
			}
			if err != nil {
				return err
			}
			return c.deliver("", discovery, func(w io.Writer) error {
				_, err := io.WriteString(w, discovery.YAML)
				return err
			})
		},
	}
	command.Flags().StringVar(&options.Variable, "dsn-env", "", "the `NAME` of the environment variable that holds sqlite:PATH, postgres://… or mysql://…")
	command.Flags().StringVar(&options.Subjects, "subjects", "", "the `TABLE` of people, whose primary key is the subject id")
	command.Flags().StringVar(&options.Name, "name", "app", "the processor's `NAME` in the draft")
	required(command, "dsn-env", "subjects")
	return command
}

package cli

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryCommandHasAnExampleThatItAccepts(t *testing.T) {
	// A call ends at a redirection, a pipe or a comment.
	calls := regexp.MustCompile(`(?m)(?:^ *|&& |\| )sweeperd( [^>|#\n]*)`)
	var visit func(*cobra.Command)
	visit = func(command *cobra.Command) {
		t.Run(command.CommandPath(), func(t *testing.T) {
			assert.Contains(t, command.Example, command.CommandPath())
			for _, call := range calls.FindAllStringSubmatch(command.Example, -1) {
				requireAccepted(t, call[1])
			}
		})
		for _, child := range command.Commands() {
			visit(child)
		}
	}
	visit(Commands())
}

// requireAccepted checks a command line's flags and arguments without running it.
func requireAccepted(t *testing.T, line string) {
	var words []string
	for _, word := range regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(line, -1) {
		words = append(words, strings.Trim(word, `"'`))
	}
	command, rest, err := Commands().Find(words)
	require.NoError(t, err, line)
	command.InitDefaultHelpFlag()
	require.NoError(t, command.ParseFlags(rest), line)
	require.NoError(t, command.ValidateArgs(command.Flags().Args()), line)
	require.NoError(t, command.ValidateRequiredFlags(), line)
	require.NoError(t, command.ValidateFlagGroups(), line)
}

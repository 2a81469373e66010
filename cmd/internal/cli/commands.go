package cli

import (
	"io"

	"github.com/spf13/cobra"
)

// Commands returns the tree of commands, from which the man pages and the completions are written.
func Commands() *cobra.Command {
	c := &invocation{stdout: io.Discard, stderr: io.Discard}
	return c.root()
}

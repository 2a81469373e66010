package cli

import "github.com/spf13/cobra"

func (c *invocation) operationsCommands() []*cobra.Command {
	return []*cobra.Command{c.serve(), c.rules(), c.preset(), c.try(), c.backup(), c.restore()}
}

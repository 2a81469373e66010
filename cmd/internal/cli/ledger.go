package cli

import "github.com/spf13/cobra"

func (c *invocation) ledgerCommands() []*cobra.Command { return nil }

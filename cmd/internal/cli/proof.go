package cli

import "github.com/spf13/cobra"

func (c *invocation) proofCommands() []*cobra.Command { return nil }

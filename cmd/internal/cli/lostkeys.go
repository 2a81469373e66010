package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/config"
	"sweeperd/sweeper"
)

// readableWithoutKeys adds --without-keys to a command that only lists records.
func (c *invocation) readableWithoutKeys(command *cobra.Command) *cobra.Command {
	command.Flags().BoolVar(&c.withoutKeys, "without-keys", false, "read the ledger although its audit keys are lost; nothing is verified")
	return command
}

// replaceLostKeys is keys rotate --lost.
func (c *invocation) replaceLostKeys(ctx context.Context, loaded *config.Config, options sweeper.Options, name, reason string) error {
	r, err := sweeper.ReplaceLostKeys(ctx, options, caller(), name, reason)
	if err != nil {
		return err
	}
	return c.show(r, func(p *page) {
		p.line("New rows use the key %s, and checkpoints are signed by %s", r.KeyID, r.PublicKey)
		p.line("%s accepted the records of %s as they stand. The loss is on record, and erasing is paused.", name, count(r.Accepted, "subject"))
		if r.StillBroken > 0 {
			p.line("The loss does not explain the break in %s; sweeperd verify lists them.", count(r.StillBroken, "subject"))
		}
		p.next("back up %s, compare sweeperd hold list with your own records, read sweeperd plan --resumed, then run sweeperd resume", loaded.AuditKeys)
	})
}

package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/config"
	"sweeperd/sweeper"
)

func (c *invocation) keys() *cobra.Command {
	var signing, lost bool
	var name, reason string
	rotate := &cobra.Command{
		Use:   "rotate",
		Short: "Make a new key for audit rows, or for signing",
		Long: `Make a new key for audit rows. New rows use it at once, also in a running daemon.
Keep the old keys: the rows that they signed need them.

If the keys are lost and no backup has them, stop the daemon and use --lost. It makes new keys, accepts the
ledger's records as they stand in your name, and pauses erasing. The old rows can then no longer be verified.`,
		Example: `  sweeperd keys rotate
  sweeperd keys rotate --lost --as ops-1 --reason "the disk with the keys died"`,
		Args: cobra.NoArgs,
		RunE: c.withoutLedger(func(ctx context.Context, loaded *config.Config, options sweeper.Options, _ []string) error {
			if lost {
				return c.replaceLostKeys(ctx, loaded, options, name, reason)
			}
			rotation, err := sweeper.RotateKey(ctx, options, signing)
			if err != nil {
				return err
			}
			return c.show(rotation, func(p *page) {
				if signing {
					p.line("Checkpoints and certificates are now signed by %s", rotation.PublicKey)
					p.next("back up %s, and give that public key to those who verify", loaded.AuditKeys)
				} else {
					p.line("New rows use the key %s.", rotation.KeyID)
					p.next("back up %s, with the old keys", loaded.AuditKeys)
				}
			})
		}),
	}
	rotate.Flags().BoolVar(&signing, "signing", false, "replace the key that signs checkpoints and certificates instead")
	rotate.Flags().BoolVar(&lost, "lost", false, "replace keys that are lost, and put that on record")
	rotate.Flags().StringVar(&name, "as", "", "with --lost, the `NAME` of the person who decides")
	rotate.Flags().StringVar(&reason, "reason", "", "with --lost, what happened, as `TEXT`")
	rotate.MarkFlagsRequiredTogether("lost", "as", "reason")
	rotate.MarkFlagsMutuallyExclusive("lost", "signing")
	public := &cobra.Command{
		Use:     "public",
		Short:   "Print the public keys that verify checkpoints and certificates",
		Example: "  sweeperd keys public > public-key.txt",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(_ context.Context, a *app.App, _ []string) error {
			keys, err := a.Engine.PublicKeys()
			if err != nil {
				return err
			}
			return c.show(struct {
				PublicKeys []string `json:"public_keys"`
			}{append([]string{}, keys...)}, func(p *page) {
				for _, key := range keys {
					p.line("%s", key)
				}
			})
		}),
	}
	return parent("keys", "Rotate the audit keys, or show the public ones", rotate, public)
}

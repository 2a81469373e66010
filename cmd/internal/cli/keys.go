package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/config"
	"sweeperd/sweeper"
)

func (c *invocation) keys() *cobra.Command {
	var signing bool
	rotate := &cobra.Command{
		Use:   "rotate",
		Short: "Make a new key for audit rows, or for signing",
		Long: `Make a new key for audit rows. New rows use it at once, also in a running daemon.
Keep the old keys: the rows that they signed need them.`,
		Args: cobra.NoArgs,
		RunE: c.withoutLedger(func(ctx context.Context, loaded *config.Config, options sweeper.Options, _ []string) error {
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
	public := &cobra.Command{
		Use:   "public",
		Short: "Print the public keys that verify checkpoints and certificates",
		Args:  cobra.NoArgs,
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

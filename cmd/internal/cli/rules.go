package cli

import (
	"io"

	"github.com/spf13/cobra"

	"sweeperd/alerts"
)

func (c *invocation) rules() *cobra.Command {
	return &cobra.Command{
		Use:     "rules",
		Short:   "Print the Prometheus alerting rules",
		Example: "  sweeperd rules > /etc/prometheus/sweeperd.rules.yml",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if c.json {
				return c.printJSON(struct {
					Rules string `json:"rules"`
				}{alerts.Rules()})
			}
			_, err := io.WriteString(c.stdout, alerts.Rules())
			return err
		},
	}
}

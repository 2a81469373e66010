package cli

import (
	"io"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/alerts"
)

// installedRunbook is where the package puts the runbook, and where the rules link to by default.
const installedRunbook = "file:///usr/share/doc/sweeperd/runbook.md"

func (c *invocation) rules() *cobra.Command {
	var runbook string
	command := &cobra.Command{
		Use:   "rules",
		Short: "Print the Prometheus alerting rules",
		Example: `  sweeperd rules > /etc/prometheus/sweeperd.rules.yml
  sweeperd rules --runbook-url https://wiki.example/sweeperd/runbook`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			// The address is written into YAML that Prometheus reads as a template, so it may hold nothing special to either.
			parsed, err := url.Parse(runbook)
			if err != nil || !parsed.IsAbs() || strings.ContainsAny(runbook, " #{}\"") {
				return usagef("--runbook-url: write a whole URL with no spaces, quotes, braces or #, such as https://wiki.example/runbook")
			}
			rules := strings.ReplaceAll(alerts.Rules(), installedRunbook, runbook)
			if c.json {
				return c.printJSON(struct {
					Rules string `json:"rules"`
				}{rules})
			}
			_, err = io.WriteString(c.stdout, rules)
			return err
		},
	}
	command.Flags().StringVar(&runbook, "runbook-url", installedRunbook, "the `URL` of your copy of the runbook, for each alert's link")
	return command
}

package cli

import (
	"runtime"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
)

func (c *invocation) version() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  sweeperd version",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return c.showVersion() },
	}
}

func (c *invocation) showVersion() error {
	return c.show(struct {
		Version string `json:"version"`
		Go      string `json:"go"`
	}{app.Version(), runtime.Version()}, func(p *page) { p.line("sweeperd version %s", app.Version()) })
}

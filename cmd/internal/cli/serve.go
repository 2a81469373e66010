package cli

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/daemon"
)

func (c *invocation) serve() *cobra.Command {
	var listen string
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run the daemon: the schedules, the HTTP API, the console and the metrics",
		Long: `Run the daemon: the schedules, the HTTP API, the console and the metrics.

SIGHUP reads the configuration and its secrets again; if they are bad, the old ones stay.
SIGTERM and SIGINT let the deletions under way finish, record them, and stop.`,
		Example: `  sweeperd serve
  sweeperd serve --listen 127.0.0.1:9000`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			reload := make(chan os.Signal, 1)
			signal.Notify(reload, syscall.SIGHUP)
			defer signal.Stop(reload)
			return daemon.Run(command.Context(), daemon.Options{
				ConfigPath: c.config,
				Listen:     listen,
				Log:        c.stderr,
				Reload:     reload,
				Ready:      c.announce,
			})
		},
	}
	command.Flags().StringVar(&listen, "listen", "", "serve on `HOST:PORT` and not on the configured address; port 0 takes a free one")
	return command
}

// announce prints the daemon's address if --json was given.
func (c *invocation) announce(addr string) {
	if !c.json {
		return
	}
	// A failed write is ignored, because the daemon must serve even if nobody reads its output.
	_ = c.printJSON(struct {
		Listen string `json:"listen"`
	}{addr})
}

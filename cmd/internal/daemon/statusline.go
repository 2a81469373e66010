package daemon

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"sweeperd/sweeper"
)

// statusEvery is how often the status line is brought up to date. Any process can pause the ledger.
const statusEvery = 2 * time.Second

// statusLine is the line that systemctl status shows.
func (d *daemon) statusLine(ctx context.Context, url string) string {
	ctx, cancel := context.WithTimeout(ctx, 5*statusEvery)
	defer cancel()
	line := "Serving " + url + d.reloadNote
	pause, err := d.current.Engine.Paused(ctx)
	switch {
	case errors.Is(err, sweeper.ErrLedgerGone):
		return "THE LEDGER IS GONE and requests are refused, see the log. " + line
	case err != nil:
		return "The ledger cannot be read, see the log. " + line
	case pause == nil:
		return line
	}
	paused := fmt.Sprintf("Erasing is paused by %s since %s", pause.By, pause.At.Std().Format(time.RFC3339))
	if pause.Reason != "" {
		paused += fmt.Sprintf(": %.200q", pause.Reason)
	}
	// A line break would end the line, and systemd would take the rest for a command.
	return strings.Join(strings.Fields(paused), " ") + ". " + line
}

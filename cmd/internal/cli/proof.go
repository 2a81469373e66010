package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
)

func (c *invocation) proofCommands() []*cobra.Command {
	return []*cobra.Command{c.verify(), c.certificate(), c.letter(), c.monthlyReport(), c.retentionSchedule(), c.packet(), c.checkpoint(), c.keys()}
}

// outputKind returns the extension of --output, which must be one of kinds. Without a file it
// returns the first kind.
func outputKind(path string, kinds ...string) (string, error) {
	if path == "" {
		return kinds[0], nil
	}
	for _, kind := range kinds {
		if strings.HasSuffix(strings.ToLower(path), kind) {
			return kind, nil
		}
	}
	return "", usagef("--output: %q must end in one of %s", path, strings.Join(kinds, ", "))
}

// writeOutput writes a file that only its owner can read. It writes a temporary file and renames it,
// so a failure leaves the earlier file as it was.
func writeOutput(path string, write func(io.Writer) error) error {
	return writeFlagged("--output", path, write)
}

// writeFlagged is writeOutput for a path that the given flag named.
func writeFlagged(flag, path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return usagef("%s: %s is not a regular file", flag, path)
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".sweeperd-*")
	if err != nil {
		return usagef("%s: cannot write %s: %w", flag, path, errors.Unwrap(err))
	}
	defer os.Remove(file.Name())
	buffered := bufio.NewWriter(file)
	if err := write(buffered); err != nil {
		return errors.Join(err, file.Close())
	}
	err = cmp.Or(buffered.Flush(), file.Sync(), file.Close())
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// deliver writes a document to --output, or else to stdout. With --json, it always prints the value.
func (c *invocation) deliver(output string, value any, write func(io.Writer) error) error {
	if output != "" {
		if err := writeOutput(output, write); err != nil {
			return err
		}
		return c.show(value, func(p *page) { p.line("Wrote %s.", output) })
	}
	if c.json {
		return c.printJSON(value)
	}
	c.printed = true
	return write(c.stdout)
}

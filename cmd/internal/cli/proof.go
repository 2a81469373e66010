package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

func (c *invocation) proofCommands() []*cobra.Command {
	return []*cobra.Command{c.verify(), c.certificate(), c.monthlyReport(), c.packet(), c.checkpoint(), c.keys()}
}

// outputKind is the extension of --output, which must be one of kinds. With no file it is the first.
func outputKind(path string, kinds ...string) (string, error) {
	if path == "" {
		return kinds[0], nil
	}
	if at := slices.IndexFunc(kinds, func(kind string) bool { return strings.HasSuffix(strings.ToLower(path), kind) }); at >= 0 {
		return kinds[at], nil
	}
	return "", usagef("--output: %q must end in one of %s", path, strings.Join(kinds, ", "))
}

// writeOutput puts a whole file in place, readable by its owner alone, or else leaves what was there.
func writeOutput(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return usagef("--output: %s is not a regular file", path)
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".sweeperd-*")
	if err != nil {
		return usagef("--output: cannot write %s: %w", path, errors.Unwrap(err))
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

// deliver writes a document to --output, or else to stdout. With --json, stdout has the value either way.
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

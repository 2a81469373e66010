// Command manual writes the man pages and the shell completions that the package ships into a directory.
// It is a program of its own, so that its libraries stay out of sweeperd's binary.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra/doc"

	"sweeperd/cmd/internal/cli"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: manual DIR")
		os.Exit(2)
	}
	if err := write(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "manual:", err)
		os.Exit(1)
	}
}

func write(dir string) error {
	pages := filepath.Join(dir, "man1")
	if err := os.MkdirAll(pages, 0o755); err != nil {
		return err
	}
	root := cli.Commands()
	root.DisableAutoGenTag = true
	root.Long += "\n\nThe configuration is /etc/sweeperd/sweeperd.yaml. The manual is in /usr/share/doc/sweeperd; start with operations.md."
	return errors.Join(
		doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "sweeperd", Manual: "sweeperd manual"}, pages),
		root.GenBashCompletionFileV2(filepath.Join(dir, "sweeperd.bash"), true),
		root.GenZshCompletionFile(filepath.Join(dir, "sweeperd.zsh")),
		root.GenFishCompletionFile(filepath.Join(dir, "sweeperd.fish"), true),
	)
}

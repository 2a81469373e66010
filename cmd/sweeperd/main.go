// Command sweeperd erases personal data on time, everywhere it was put, and proves it.
package main

import (
	"os"
	"runtime/debug"

	"sweeperd/cmd/internal/cli"
)

// gcPercent trades a little memory for fewer collections, since a batch leaves much garbage in a small heap.
const gcPercent = 150

func main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr))
}

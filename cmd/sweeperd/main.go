// Command sweeperd erases personal data on time, everywhere it was put, and proves it.
package main

import (
	"os"

	"sweeperd/cmd/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr)) }

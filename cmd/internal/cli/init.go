package cli

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/config"
	"sweeperd/sweeper"
)

type initResult struct {
	OK         bool              `json:"ok"`
	Created    []string          `json:"created"`
	Processors []sweeper.Pinning `json:"processors"`

	unread bool
}

func (c *invocation) init() *cobra.Command {
	var repin []string
	var example string
	command := &cobra.Command{
		Use:   "init",
		Short: "Create what is missing, and pin each new processor",
		Long: `Create what is missing: a starter configuration, the ledger, the audit keys and token files.
Then store the identity of each new processor. A processor erases only while it shows that identity.`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			result := initResult{OK: true, Created: []string{}, Processors: []sweeper.Pinning{}}
			written, err := writeStarter(c.config, example)
			if err != nil {
				return err
			}
			result.Created = append(result.Created, written...)
			a, created, err := app.Init(command.Context(), c.appOptions())
			if err != nil {
				return err
			}
			defer a.Close()
			if err := result.createTokens(a.Config, created); err != nil {
				return err
			}
			// An example that nobody has read yet must not send the environment's keys to a service.
			result.unread = len(written) > 0 && namesService(a.Config)
			if !result.unread {
				result.Processors, err = a.Engine.Pin(command.Context(), repin)
				if err != nil {
					return err
				}
			}
			for _, pinning := range result.Processors {
				result.OK = result.OK && pinning.Problem == ""
			}
			if err := c.show(result, result.words); err != nil || result.OK {
				return err
			}
			return exitFailed
		},
	}
	command.Flags().StringArrayVar(&repin, "repin", nil, "pin the processor `NAME` again, after its data has moved")
	command.Flags().StringVar(&example, "example", "", "start from the example `NAME`: "+strings.Join(config.Examples(), ", "))
	choices(command, "example", config.Examples()...)
	c.configChoices(command, "repin", processorNames)
	return command
}

func namesService(c *config.Config) bool {
	for _, kind := range c.ProcessorTypes {
		if kind != "files" {
			return true
		}
	}
	return false
}

// createNew writes a file unless it exists.
func createNew(path string, content []byte, mode fs.FileMode) (created bool, err error) {
	if _, err := os.Lstat(path); err == nil {
		return false, nil
	}
	if err := os.MkdirAll(filepath.Dir(path), mode|mode>>2&0o111); err != nil {
		return false, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return false, err
	}
	_, err = file.Write(content)
	err = errors.Join(err, file.Sync(), file.Close())
	if err != nil {
		return false, errors.Join(err, os.Remove(path))
	}
	return true, nil
}

func (r *initResult) createTokens(c *config.Config, created sweeper.Created) error {
	if created.Ledger && c.Ledger.Path == "" {
		r.Created = append(r.Created, "the ledger's tables")
	} else if created.Ledger {
		r.Created = append(r.Created, nearby(c.Ledger.Path))
	}
	if created.Keys {
		r.Created = append(r.Created, nearby(c.AuditKeys))
	}
	for _, token := range c.Tokens {
		if token.File == "" {
			continue
		}
		made, err := createNew(token.File, []byte(rand.Text()+rand.Text()+"\n"), 0o600)
		if err != nil {
			return fmt.Errorf("cannot write the token %s: %w", token.Name, err)
		}
		if made {
			r.Created = append(r.Created, nearby(token.File))
		}
	}
	return nil
}

// nearby shortens a path below the working directory.
func nearby(path string) string {
	dir, _ := os.Getwd()
	if relative, err := filepath.Rel(dir, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return path
}

func (r *initResult) words(p *page) {
	for _, path := range r.Created {
		p.line("Created %s", path)
	}
	for _, pinning := range r.Processors {
		switch {
		case pinning.Problem != "":
			p.line("Cannot pin %s: %s", pinning.Processor, pinning.Problem)
		case pinning.Pinned:
			p.line("Pinned %s", pinning.Processor)
		}
	}
	if !p.written {
		p.line("Nothing was missing.")
	}
	switch {
	case r.unread:
		p.next("fit the configuration to your services and set its secrets, then sweeperd init")
	case r.OK:
		p.next("sweeperd check")
	default:
		p.next("correct that and run this again; an unpinned processor erases nothing")
	}
}

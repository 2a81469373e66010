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
	"sweeperd/store"
	"sweeperd/sweeper"
)

type initResult struct {
	OK         bool              `json:"ok"`
	Created    []string          `json:"created"`
	Processors []sweeper.Pinning `json:"processors"`
	// Pause is set if the ledger was made in place of a lost one.
	Pause *sweeper.Pause `json:"pause,omitempty"`

	// unread says that the configuration was just written and names a service, so nothing was pinned.
	unread bool
}

func (c *invocation) init() *cobra.Command {
	var repin []string
	var example string
	var newLedger bool
	command := &cobra.Command{
		Use:   "init",
		Short: "Create what is missing, and pin each new processor",
		Long: `Create what is missing: a starter configuration, the ledger, the audit keys and token files.
Then store the identity of each new processor. A processor erases only while it shows that identity.`,
		Example: `  sweeperd init
  sweeperd init --example bipa-staffing`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			result := initResult{OK: true, Created: []string{}, Processors: []sweeper.Pinning{}}
			written, err := writeStarter(c.config, example)
			if err != nil {
				return err
			}
			result.Created = append(result.Created, written...)
			options := c.appOptions()
			options.NewLedger = newLedger
			a, created, err := app.Init(command.Context(), options)
			if err != nil {
				return err
			}
			defer a.Close()
			if err := result.createTokens(a.Config, created); err != nil {
				return err
			}
			if created.Ledger {
				result.Pause, err = a.Engine.Paused(command.Context())
				if err != nil {
					return err
				}
			}
			// Pinning sends keys from the environment to each service, so it waits until the user has read a new example.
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
			return c.showVerdict(result.OK, result, result.words)
		},
	}
	command.Flags().StringArrayVar(&repin, "repin", nil, "pin the processor `NAME` again; only after its data has moved on purpose")
	command.Flags().StringVar(&example, "example", "", "start from the example `NAME`: "+strings.Join(config.Examples(), ", "))
	command.Flags().BoolVar(&newLedger, "new-ledger", false, "make an empty ledger although the keys show that there has been one; it knows no holds, and starts paused")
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
	// Whoever may read the file may also enter its directory.
	dirMode := mode | (mode&0o444)>>2
	if err := store.MakeDirs(filepath.Dir(path), dirMode); err != nil {
		return false, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return false, err
	}
	_, err = file.Write(content)
	err = errors.Join(err, file.Sync(), file.Close(), store.KeepOwner(path, filepath.Dir(path)))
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

// nearby makes a path relative if it lies below the working directory.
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
	if r.Pause != nil {
		pauseWords(p, r.Pause)
	}
	switch {
	case r.unread:
		p.next("fit the configuration to your services and set its secrets, then sweeperd init")
	case r.OK && r.Pause != nil:
		p.next("place every hold again, import your data, read sweeperd plan --resumed, then run sweeperd resume")
	case r.OK:
		p.next("sweeperd check")
	default:
		p.next("correct that and run this again; a processor erases only in the place to which it is pinned")
	}
}

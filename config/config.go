// Package config reads sweeperd.yaml and refuses anything in it that it does not know. Loading
// reads only that file. Secrets are read when they are used, and processors connect when they
// are first called.
package config

import (
	"crypto/sha256"
	_ "embed"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"reflect"
	"slices"
	"time"

	"github.com/robfig/cron/v3"
	"go.yaml.in/yaml/v4"

	"sweeperd/processors"
	"sweeperd/sweeper/lifecycle"
)

// Config is a valid configuration with its defaults filled in. Its paths are absolute.
type Config struct {
	Path           string // the configuration file
	Digest         string // the SHA-256 of that file, in hexadecimal
	Ledger         Ledger
	AuditKeys      string
	Listen         string
	TLS            *TLS // nil means plain HTTP
	Log            Log
	MaxCasesPerRun int
	Lease          time.Duration // zero means the engine's default
	Tokens         []Token
	Policy         *lifecycle.Policy
	Processors     map[string]processors.Processor
	ProcessorTypes map[string]string   // each processor's `type`
	Schedules      map[string]Schedule // by job name; a job that is off has no entry
	Sources        []Source            // sorted by name
	Notify         []Notify
	NotifyInclude  map[string][]string // the identifiers that each receiver's messages carry, by its URL
	ExpireRules    []ExpireRule        // sorted by name

	secrets  []secretUse
	warnings []string
}

// Ledger has either the path of a SQLite file or a secret that holds a postgres:// URL.
type Ledger struct {
	Path   string
	Secret processors.Secret
}

// TLS names the PEM files that the daemon serves with.
type TLS struct {
	Cert string
	Key  string
}

// Log says how the daemon logs.
type Log struct {
	Format string // text or json
	Level  slog.Level
}

// Token lets one caller use the HTTP API.
type Token struct {
	Name   string
	Role   string // app, scheduler, auditor or operator
	Secret processors.Secret
	File   string // the file that holds the secret, or empty if an environment variable does
}

// Schedule says when a job runs. Its times are in the configured time zone.
type Schedule struct {
	cron.Schedule
	Text string
}

// Source is a query that reads the current state of subjects from the application's database.
type Source struct {
	Name       string
	DSN        processors.Secret
	Query      string
	StaleAfter time.Duration
	// MissingRow is "doubt", "deleted" or, if the query's rows decide, empty.
	MissingRow string
	// TrustRowSecurity is true if the row-level security policy shows the source every row.
	TrustRowSecurity bool
}

// Notify is a receiver of signed notifications.
type Notify struct {
	URL    string
	Secret processors.Secret
}

//go:embed starter.yaml
var starter string

// Starter returns the commented configuration that a new installation begins with.
func Starter() []byte { return []byte(starter) }

// Load reads a configuration whose processors are of the given types. It returns all the problems
// of the file together, as an *Error. The error for a missing file matches fs.ErrNotExist.
func Load(path string, types processors.Types) (*Config, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration: %w", err)
	}
	content, err := readFile(path)
	if err != nil {
		return nil, err
	}
	var root *yaml.Node
	text, guessed, problem := toText(content)
	if problem == nil {
		root, problem = parse(text)
	}
	if problem != nil {
		problem.File = path
		return nil, &Error{Problems: []Problem{*problem}}
	}

	l := newLoader(path, filepath.Dir(absolute))
	if guessed {
		l.warn("", "the file is not UTF-8 and was read as Windows-1252; save it as UTF-8")
	}
	doc := defaultDocument(l.dir)
	l.decode("", root, reflect.ValueOf(&doc).Elem())
	config := l.build(&doc, types)
	if len(l.problems) > 0 {
		_ = config.Close() // No processor has connected yet, so closing cannot fail.
		return nil, newError(l.problems)
	}
	l.advise(config)
	config.Path = absolute
	config.Digest = fmt.Sprintf("%x", sha256.Sum256(content))
	config.secrets = l.secrets
	config.warnings = l.warnings
	return config, nil
}

// Warnings lists what is allowed but probably not meant.
func (c *Config) Warnings() []string { return slices.Clone(c.warnings) }

// Close closes every processor.
func (c *Config) Close() error {
	var errs []error
	for _, processor := range c.Processors {
		errs = append(errs, processor.Close())
	}
	return errors.Join(errs...)
}

package config

import (
	"log/slog"
	"maps"
	"net"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v4"

	"sweeperd/processors"
	"sweeperd/sweeper/lifecycle"
)

// document is the file as it is written.
type document struct {
	Ledger          Ledger                       `yaml:"ledger"`
	AuditKeys       processors.Path              `yaml:"audit_keys"`
	Timezone        string                       `yaml:"timezone"`
	Listen          string                       `yaml:"listen"`
	TLS             *tlsSection                  `yaml:"tls"`
	Log             logSection                   `yaml:"log"`
	BackupWindow    lifecycle.Period             `yaml:"backup_window"`
	WarnBefore      lifecycle.Period             `yaml:"warn_before"`
	RequestDeadline lifecycle.Period             `yaml:"request_deadline"`
	MaxCasesPerRun  int                          `yaml:"max_cases_per_run"`
	Lease           lifecycle.Period             `yaml:"lease"`
	Tokens          []tokenSection               `yaml:"tokens"`
	Processors      map[string]*yaml.Node        `yaml:"processors"` // decoded once the type is known
	Purposes        map[string]purposeSection    `yaml:"purposes"`
	Triggers        map[string]triggerSection    `yaml:"triggers"`
	Expire          map[string]expireSection     `yaml:"expire"`
	Schedule        scheduleSection              `yaml:"schedule"`
	Sources         map[string]sourceSection     `yaml:"sources"`
	Notify          []notifySection              `yaml:"notify"`
	Identifiers     map[string]identifierSection `yaml:"identifiers"`
}

type tlsSection struct {
	Cert processors.Path `yaml:"cert"`
	Key  processors.Path `yaml:"key"`
}

type logSection struct {
	Format string `yaml:"format"`
	Level  string `yaml:"level"`
}

type tokenSection struct {
	Name   string            `yaml:"name"`
	Role   string            `yaml:"role"`
	Secret processors.Secret `yaml:"secret"`
}

type sourceSection struct {
	DSN         processors.Secret `yaml:"dsn"`
	Query       string            `yaml:"query"`
	StaleAfter  lifecycle.Period  `yaml:"stale_after"`
	MissingRow  string            `yaml:"missing_row"`
	RowSecurity string            `yaml:"row_security"`
}

type notifySection struct {
	Include []string          `yaml:"include"`
	URL     string            `yaml:"url"`
	Secret  processors.Secret `yaml:"secret"`
}

func defaultDocument(dir string) document {
	return document{
		Ledger:          Ledger{Path: filepath.Join(dir, "state", "ledger.db")},
		AuditKeys:       processors.Path(filepath.Join(dir, "keys")),
		Timezone:        "UTC",
		Listen:          "127.0.0.1:8470",
		Log:             logSection{Format: "text", Level: "info"},
		BackupWindow:    lifecycle.Days(30),
		WarnBefore:      lifecycle.Days(7),
		RequestDeadline: lifecycle.Days(30),
		MaxCasesPerRun:  500,
		Schedule:        scheduleSection{Retention: "0 1 * * *", Cleanup: "0 2 * * *", Finalize: "0 3 * * *", Recheck: "0 4 * * *", Expire: "30 3 * * *"},
	}
}

// build turns the decoded file into a Config and checks its values. It goes on after a problem, so
// that all problems are reported at once.
func (l *loader) build(doc *document, types processors.Types) *Config {
	for _, rule := range doc.Expire {
		l.expiring[child("processors", rule.Processor)] = true
	}
	config := &Config{
		Ledger:         doc.Ledger,
		AuditKeys:      string(doc.AuditKeys),
		Listen:         doc.Listen,
		Log:            l.log(doc.Log),
		MaxCasesPerRun: doc.MaxCasesPerRun,
		Tokens:         l.tokens(doc.Tokens),
		Sources:        l.sources(doc.Sources),
		Notify:         l.notify(doc.Notify),
		Policy: &lifecycle.Policy{
			Zone:            l.zone(doc.Timezone),
			BackupWindow:    doc.BackupWindow,
			WarnBefore:      doc.WarnBefore,
			RequestDeadline: doc.RequestDeadline,
			Purposes:        l.purposes(doc.Purposes, sortedKeys(doc.Processors)),
			Triggers:        l.triggers(doc.Triggers),
		},
	}
	config.Schedules = l.schedules(doc.Schedule, config.Policy.Zone)
	l.openProcessors(doc.Processors, types, config)
	l.identifiers(doc.Identifiers, config)
	l.checkKeeping(config)
	config.NotifyInclude = l.includes(doc.Notify, sortedKeys(doc.Identifiers))
	config.ExpireRules = l.expireRules(doc.Expire, config)
	l.checkStepless(config)
	if len(config.ExpireRules) == 0 {
		delete(config.Schedules, "expire")
	}

	_, port, err := net.SplitHostPort(doc.Listen)
	_, portErr := strconv.ParseUint(port, 10, 16)
	if err != nil || portErr != nil {
		l.fail("listen", "%q is not an address; write HOST:PORT, such as 127.0.0.1:8470", clip(doc.Listen))
	}
	if length(doc.RequestDeadline) == 0 {
		l.fail("request_deadline", "must be more than zero; write a period such as 30d or 1mo")
	}
	if doc.MaxCasesPerRun < 1 {
		l.fail("max_cases_per_run", "must be at least 1; write the most cases that you expect in one run")
	}
	if !doc.Lease.IsZero() {
		config.Lease = length(doc.Lease)
		if config.Lease < 2*time.Second || config.Lease > time.Hour {
			l.fail("lease", "must be from 2s to 1h; write a period such as 30s")
		}
	}
	if doc.TLS != nil {
		l.require("tls.cert", doc.TLS.Cert != "", "the path of a PEM certificate chain")
		l.require("tls.key", doc.TLS.Key != "", "the path of its PEM key")
		config.TLS = &TLS{Cert: string(doc.TLS.Cert), Key: string(doc.TLS.Key)}
	}
	return config
}

func (l *loader) require(key string, given bool, what string) {
	if !given {
		l.fail(key, "is missing; write %s", what)
	}
}

func (l *loader) requireSecret(key string, secret processors.Secret) {
	l.require(key, !secret.IsZero(), "{file: PATH} or {env: NAME}")
}

func (l *loader) oneOf(key, value string, choices ...string) {
	l.require(key, value != "", "one of "+strings.Join(choices, ", "))
	if !slices.Contains(choices, value) {
		l.fail(key, "%q is unknown; %s", clip(value), suggest(value, choices))
	}
}

func (l *loader) checkName(key, name string) {
	if lifecycle.CheckCode(name) != nil {
		l.fail(key, "%q cannot be a name; use up to 64 letters, digits and _ - . :", clip(name))
	}
}

func (l *loader) log(section logSection) Log {
	l.oneOf("log.format", section.Format, "text", "json")
	l.oneOf("log.level", section.Level, "debug", "info", "warn", "error")
	var level slog.Level
	_ = level.UnmarshalText([]byte(section.Level)) // oneOf has already reported a bad level.
	return Log{Format: section.Format, Level: level}
}

func (l *loader) tokens(sections []tokenSection) []Token {
	files := map[string]string{}
	for _, use := range l.secrets {
		files[use.place.Key] = use.file
	}
	var tokens []Token
	named := map[string]string{}
	for i, section := range sections {
		key := element("tokens", i)
		l.require(key+".name", section.Name != "", "the name that the audit trail gives this caller")
		l.checkName(key+".name", section.Name)
		// Two names that differ only in letter case are refused, because approvals treat them as one.
		if folded := strings.ToLower(section.Name); named[folded] != "" {
			l.fail(key+".name", "%q is already the name of %s; give each token its own", section.Name, named[folded])
		} else {
			named[folded] = key
		}
		l.oneOf(key+".role", section.Role, "app", "scheduler", "auditor", "operator")
		l.requireSecret(key+".secret", section.Secret)
		tokens = append(tokens, Token{Name: section.Name, Role: section.Role, Secret: section.Secret, File: files[key+".secret"]})
	}
	return tokens
}

func (l *loader) sources(sections map[string]sourceSection) []Source {
	var sources []Source
	for _, name := range sortedKeys(sections) {
		key := child("sources", name)
		section := sections[name]
		l.checkName(key, name)
		l.requireSecret(key+".dsn", section.DSN)
		l.require(key+".query", section.Query != "", "a SELECT with a column named subject")
		source := Source{Name: name, DSN: section.DSN, Query: section.Query, StaleAfter: time.Hour}
		if !section.StaleAfter.IsZero() {
			source.StaleAfter = length(section.StaleAfter)
		}
		if source.StaleAfter == 0 {
			l.fail(key+".stale_after", "must be more than zero; write a period such as 1h")
		}
		source.MissingRow = section.MissingRow
		if section.MissingRow != "" {
			l.oneOf(key+".missing_row", section.MissingRow, "deleted", "doubt")
		}
		source.TrustRowSecurity = section.RowSecurity == "trusted"
		if section.RowSecurity != "" && !source.TrustRowSecurity {
			l.fail(key+".row_security", "must be trusted, or be left out")
		}
		sources = append(sources, source)
	}
	return sources
}

func (l *loader) notify(sections []notifySection) []Notify {
	var receivers []Notify
	listed := map[string]bool{}
	for i, section := range sections {
		key := element("notify", i)
		l.require(key+".url", section.URL != "", "the receiver's address")
		address, err := url.Parse(section.URL)
		switch {
		case err != nil || address.Scheme != "http" && address.Scheme != "https" || address.Hostname() == "":
			l.fail(key+".url", "is not a web address; write one such as https://app.example/hooks/sweeperd")
		case address.User != nil:
			l.fail(key+".url", "holds a user name or password; remove it, and let the receiver check the signature")
		case listed[section.URL]:
			l.fail(key+".url", "is listed twice; keep one of them")
		}
		listed[section.URL] = true
		l.requireSecret(key+".secret", section.Secret)
		receivers = append(receivers, Notify{URL: section.URL, Secret: section.Secret})
	}
	return receivers
}

func sortedKeys[M ~map[string]V, V any](m M) []string { return slices.Sorted(maps.Keys(m)) }

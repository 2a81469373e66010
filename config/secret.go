package config

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"sweeperd/processors"
)

// defaultCredentials stands in for $CREDENTIALS_DIRECTORY outside systemd.
const defaultCredentials = "/etc/sweeperd/credentials"

// secretUse is a secret and the place that names it.
type secretUse struct {
	place  Problem // its Text is advice to add if the secret cannot be read
	secret processors.Secret
	file   string
}

// decodeSecret reads where a secret is kept. Its messages never repeat a refused value, because
// that may be the secret itself.
func (l *loader) decodeSecret(key string, node *yaml.Node) processors.Secret {
	const advice = "write {file: PATH} or {env: NAME}"
	if node.Kind != yaml.MappingNode {
		l.fail(key, "a secret does not belong in this file; "+advice)
		return processors.Secret{}
	}
	entries := l.entries(key, node)
	if len(entries) != 1 || entries[0].name != "file" && entries[0].name != "env" {
		l.fail(key, "must name one place; "+advice)
		return processors.Secret{}
	}
	where := entries[0].name
	value := entries[0].value
	if isNull(value) || value.Kind != yaml.ScalarNode || strings.TrimSpace(value.Value) == "" {
		l.fail(key, "has no %s; "+advice, where)
		return processors.Secret{}
	}

	l.scalar(key, value)
	use := secretUse{place: l.problem(key, "")}
	if where == "env" {
		if strings.ContainsFunc(value.Value, notInVariable) {
			l.fail(key, "env takes the name of a variable; write letters, digits and _ only, with no $")
		}
		use.secret = processors.EnvSecret(value.Value, l.dir)
	} else {
		if name, ok := cutCredentials(value.Value); ok {
			dir := os.Getenv("CREDENTIALS_DIRECTORY")
			if dir == "" {
				use.place.Text = "; $CREDENTIALS_DIRECTORY is not set, so it stands for " + defaultCredentials
			}
			use.file = l.path(key, filepath.Join(cmp.Or(dir, defaultCredentials), name))
		} else {
			use.file = l.path(key, value.Value)
		}
		use.secret = processors.FileSecret(use.file, l.dir)
	}
	l.secrets = append(l.secrets, use)
	return use.secret
}

func notInVariable(r rune) bool {
	return r != '_' && (r < '0' || r > '9') && (r < 'a' || r > 'z') && (r < 'A' || r > 'Z')
}

// cutCredentials returns the rest of a path that starts with $CREDENTIALS_DIRECTORY.
func cutCredentials(path string) (string, bool) {
	if name, ok := strings.CutPrefix(path, "$CREDENTIALS_DIRECTORY/"); ok {
		return name, true
	}
	return strings.CutPrefix(path, "${CREDENTIALS_DIRECTORY}/")
}

func (l *loader) decodeLedger(key string, node *yaml.Node) Ledger {
	if node.Kind == yaml.MappingNode {
		return Ledger{Secret: l.decodeSecret(key, node)}
	}
	text, _ := l.scalar(key, node)
	if strings.HasSuffix(text, "/") {
		l.fail(key, "names a directory; add the file's name, such as ledger.db")
	}
	isDSN := slices.ContainsFunc([]string{"://", "host=", "dbname="}, func(part string) bool { return strings.Contains(text, part) })
	if isDSN || strings.HasPrefix(text, "sqlite:") || strings.HasPrefix(text, "file:") || text == ":memory:" {
		l.fail(key, "is not a path; write the path of a SQLite file, or keep a postgres:// URL in a secret: {file: PATH} or {env: NAME}")
	}
	return Ledger{Path: l.path(key, text)}
}

// CheckSecrets reads every secret, and refuses two tokens with one value. Its error is an *Error.
func (c *Config) CheckSecrets() error {
	return c.checkSecrets("ledger", "tokens", "processors", "sources", "notify")
}

// CheckRunSecrets is CheckSecrets for what a run needs: the secrets of processors and sources.
func (c *Config) CheckRunSecrets() error { return c.checkSecrets("processors", "sources") }

func (c *Config) checkSecrets(sections ...string) error {
	var problems []Problem
	tokens := map[string]string{}
	for _, use := range c.secrets {
		problem := use.place
		section := problem.Key
		if end := strings.IndexAny(section, ".["); end >= 0 {
			section = section[:end]
		}
		if !slices.Contains(sections, section) {
			continue
		}
		value, err := use.secret.Value()
		switch {
		case err != nil:
			problem.Text = err.Error() + problem.Text
		case section != "tokens":
			continue
		case tokens[value] != "":
			problem.Text = "has the same value as " + tokens[value] + "; give each token its own, so that the trail names the right caller"
		default:
			tokens[value] = problem.Key
			continue
		}
		problems = append(problems, problem)
	}
	return newError(problems)
}

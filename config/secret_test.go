package config_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSecretsAreNeverLiteralsAndNeverRepeated(t *testing.T) {
	var refusals []refusal
	for secret, text := range map[string]string{
		"hidden":            "does not belong in this file",
		"!hidden ":          "reads as a tag",
		"{value: hidden}":   "must name one place",
		"{file: a, env: B}": "must name one place",
		"{file: }":          "has no file",
		"{env: $hidden}":    "with no $",
		"{file: “hidden”}":  "typographic quote",
		"{file: ~/hidden}":  "not expanded",
	} {
		refusals = append(refusals, refusal{minimal + "tokens: [{name: a, role: app, secret: " + secret + "}]", "tokens[0].secret", 3, text})
	}
	testRefusals(t, append(refusals,
		refusal{minimal + "ledger: postgres://ops:hidden@db/ledger", "ledger", 3, "keep a postgres:// URL in a secret"},
		refusal{minimal + "ledger: host=db password=hidden", "ledger", 3, "is not a path"},
		refusal{minimal + "ledger: ':memory:'", "ledger", 3, "is not a path"},
		refusal{minimal + "ledger: state/", "ledger", 3, "names a directory"},
	))
}

func TestSecretsAreReadFromWhereTheyAreKept(t *testing.T) {
	credentials := t.TempDir()
	t.Setenv("CREDENTIALS_DIRECTORY", credentials)
	t.Setenv("TEST_LEDGER", "from the environment")
	c := mustLoad(t, minimal+`ledger: {env: TEST_LEDGER}
tokens:
  - {name: a, role: app, secret: {file: a}}
  - {name: b, role: app, secret: {file: $CREDENTIALS_DIRECTORY/b}}
`)
	// After loading, as init does.
	require.NoError(t, os.WriteFile(filepath.Join(filepath.Dir(c.Path), "a"), []byte("from a file\r\n"), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(credentials, "b"), []byte("from systemd"), 0o600))
	require.NoError(t, c.CheckSecrets())
	assert.Empty(t, c.Ledger.Path)
	for want, read := range map[string]func() (string, error){
		"from the environment": c.Ledger.Secret.Value, "from a file": c.Tokens[0].Secret.Value, "from systemd": c.Tokens[1].Secret.Value,
	} {
		value, err := read()
		require.NoError(t, err)
		assert.Equal(t, want, value)
	}
}

func TestCheckSecrets(t *testing.T) {
	t.Setenv("TEST_TOKEN", "hidden")
	t.Setenv("TEST_EMPTY", "")
	c := mustLoad(t, minimal+`tokens:
  - {name: a, role: app, secret: {env: TEST_TOKEN}}
  - {name: b, role: operator, secret: {env: TEST_TOKEN}}
  - {name: c, role: app, secret: {file: missing}}
sources: {app: {dsn: {env: TEST_EMPTY}, query: SELECT 1}}
`)
	err := c.CheckSecrets()
	found := problems(t, err)
	assert.Regexp(t, `^tokens\[1].secret: has the same value as tokens\[0].secret.*:5\)
tokens\[2].secret: cannot read the secret.*:6\)
sources.app.dsn: the environment variable TEST_EMPTY is empty or not set .*:7\)$`, err.Error())
	assert.NotContains(t, err.Error(), "hidden")
	assert.Equal(t, found[2:], problems(t, c.CheckRunSecrets()), "a run needs no tokens")
}

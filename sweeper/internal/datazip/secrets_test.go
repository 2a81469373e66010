package datazip

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestASecretIsWithheldAlthoughItsNameIsPlain(t *testing.T) {
	hash := "$2b$12$" + strings.Repeat("hunter2", 7)
	contents, entries := build(t, func(f *Folder) {
		tables := []struct {
			name    string
			columns []string
			rows    [][]any
		}{
			{"settings", []string{"meta_value", "meta_key"}, [][]any{{"hunter2", "session_tokens"}, {"mine-1", "theme"}, {"mine-2", "Secret Santa"}}},
			{"app.sessions", []string{"id", "cookie", "ip"}, [][]any{{"hunter2", "hunter2", "mine-3"}}},
			{"authtoken_token", []string{"id", "key", "device"}, [][]any{{424242, []byte("hunter2"), "mine-4"}}},
			{"people", []string{"id", "c7", "cookie_consent"}, [][]any{{"mine-5", hash, "mine-6"}, {"b", "eyJhunter2.e30.c2ln", "$5 is mine-7"}}},
			{"calls", []string{"request"}, [][]any{
				{json.RawMessage(`{"Authorization": "hunter2", "body": "{\"password\": \"hunter2\", \"q\": \"mine-8\"}"}`)},
				{`[{"value": "hunter2", "name": "X-Api-Key"}, {"name": "Accept", "value": "mine-9"}, ["` + hash + `"]]`},
			}},
		}
		for _, table := range tables {
			require.NoError(t, f.AddTable(table.name, table.columns, rowsOf(table.rows...)))
		}
	})
	var all string
	for _, content := range entries {
		all += content
	}
	assert.NotContains(t, all, "hunter2")
	for _, own := range strings.Fields("mine-1 mine-2 mine-3 mine-4 mine-5 mine-6 mine-7 mine-8 mine-9 424242") {
		assert.Contains(t, all, own)
	}
	var listed []string
	for _, omission := range contents.LeftOut {
		listed = append(listed, omission.Name)
	}
	assert.ElementsMatch(t, []string{
		"settings.meta_value", "app.sessions.id", "app.sessions.cookie", "authtoken_token.key", "people.c7",
		"calls.request: Authorization", "calls.request: password", "calls.request: value", "calls.request: a value",
	}, listed)
}

func TestABrokenDocumentIsAnError(t *testing.T) {
	for _, document := range []string{"", "[", "[1,", `{"a"`, `{"a":1]`, `{"token":`, "]", strings.Repeat("[", 20000)} {
		_, _, err := withoutSecrets([]byte(document))
		assert.Error(t, err, "%.20s", document)
	}
}

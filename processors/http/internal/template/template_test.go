package template_test

import (
	"encoding/json"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v4"

	"sweeperd/processors/http/internal/template"
)

func TestAValueIsEscapedForItsPlace(t *testing.T) {
	values := template.Values{"v": `A+b/c "d" e'f&g`}
	for text, want := range map[string]string{
		"/x/{v}":               "/x/A%2Bb%2Fc%20%22d%22%20e%27f%26g",
		"/x?q={v|lower}":       "/x?q=a%2Bb%2Fc%20%22d%22%20e%27f%26g",
		`/x?q=a:"{v}" b`:       "/x?q=a:%22A%2Bb%2Fc%20%5C%22d%5C%22%20e%27f%26g%22%20b",
		`/x?q=%22{v}%22`:       "/x?q=%22A%2Bb%2Fc%20%5C%22d%5C%22%20e%27f%26g%22",
		`/x?q='{v}'`:           "/x?q='A%2Bb%2Fc%20%22d%22%20e%5C%27f%26g'",
		`/x?a="b"&q={v}&c="d"`: "/x?a=%22b%22&q=A%2Bb%2Fc%20%22d%22%20e%27f%26g&c=%22d%22",
	} {
		parsed, err := template.Path(text, &template.Scope{})
		require.NoError(t, err)
		got, err := parsed.Render(values)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestABodyKeepsItsTypes(t *testing.T) {
	const want = `{"filter": "email = \"a\\\"b\"", "ids": [12], "hard": true, "why": null, "none": [], "hash": "c20ad4d76fe97759aa27a0c99bff6710"}`
	for _, text := range []string{
		`{filter: 'email = "{v}"', ids: ["{n|number}"], hard: true, why: null, none: [], hash: "{n|md5}"}`,
		`'{"filter": "email = \"{v}\"", "ids": ["{n|number}"], "hard": true, "why": null, "none": [], "hash": "{n|md5}"}'`,
	} {
		var document yaml.Node
		require.NoError(t, yaml.Unmarshal([]byte(text), &document))
		body, err := template.JSON(document.Content[0], &template.Scope{})
		require.NoError(t, err)
		value, err := body.Render(template.Values{"v": `a"b`, "n": "12"})
		require.NoError(t, err)
		encoded, err := json.Marshal(value)
		require.NoError(t, err)
		assert.JSONEq(t, want, string(encoded))

		for _, bad := range []template.Values{{"v": "a", "n": "012"}, {"v": "a", "n": "1,2"}, {"v": `a\`, "n": "1"}, {"n": "1"}} {
			_, err = body.Render(bad)
			assert.Error(t, err, bad)
		}
	}
}

// FuzzPath checks that a value that is not refused stays one segment and one parameter.
func FuzzPath(f *testing.F) {
	for _, seed := range []string{"a", "a/b", "..", "a?b=c&d#e", "%2e%2e", "a b+c", "{v}"} {
		f.Add(seed)
	}
	parsed, err := template.Path("/x/{v}/y?q={v}", &template.Scope{})
	require.NoError(f, err)
	f.Fuzz(func(t *testing.T, value string) {
		text, err := parsed.Render(template.Values{"v": value})
		if err != nil {
			return
		}
		address, err := url.Parse(text)
		require.NoError(t, err)
		assert.Len(t, strings.Split(address.EscapedPath(), "/"), 4)
		assert.Equal(t, "/x/"+value+"/y", address.Path)
		assert.Equal(t, url.Values{"q": {value}}, address.Query())
	})
}

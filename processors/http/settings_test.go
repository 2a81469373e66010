package http_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/config"
	"sweeperd/processors/internal/remote/remotetest"
)

func TestAMistakeIsReportedWithItsKeyAndLine(t *testing.T) {
	url := remotetest.Serve(t, http.NotFoundHandler())
	const good = crmCalls + crmFind + "# more\n"
	for _, c := range []struct{ old, new, key, text string }{
		{"path: /v1/me", "path: v1/me", "identify.path", "must start with one /"},
		{"path: /v1/me", `path: "/v1/{ref}"`, "identify.path", "about no subject"},
		{`, id: "$.account.id"`, "", "identify.id", "is missing"},
		{"$.account.id", "account.id", "identify.id", "is not a JSONPath"},
		{`DELETE, path: "/v1/contacts/{ref}"`, "DELETE, path: /v1/contacts", "erase.path", "names no record"},
		{`DELETE, path: "/v1/contacts/{ref}"`, `DELETE, path: "/v1/{subject}"`, "erase.path", "must all use {ref}"},
		{`DELETE, path: "/v1/contacts/{ref}"`, `DELETE, path: "/v1/{ref"`, "erase.path", "brace"},
		{`DELETE, path: "/v1/contacts/{ref}"`, `DELETE, path: "/v1/{ref|upper}"`, "erase.path", "unknown filter"},
		{`DELETE, path: "/v1/contacts/{ref}"`, `DELETE, path: "/v1/../{ref}"`, "erase.path", `".."`},
		{`DELETE, path: "/v1/contacts/{ref}"`, `DELETE, path: "/v1/%{ref}"`, "erase.path", "%25"},
		{`DELETE, path: "/v1/contacts/{ref}"`, `POST, path: /v1/erase, body: {id: {ref}}`, "erase.body", "put quotes"},
		{"method: DELETE", "method: GET", "erase.method", "DELETE, POST"},
		{"method: DELETE", "methd: DELETE", "erase.methd", "unknown key"},
		{"find: {", "find: {method: DELETE, ", "find.method", "GET, POST"},
		{"status: 404", "status: 401", "look.gone.status", "never shows"},
		{"$.error.code", "$.error[", "look.gone.json.$.error[", "is not a JSONPath"},
		{`"$.id": "{ref}"`, `"$.id": "{rf}"`, "look.present.json.$.id", "{rf}"},
		{"?email={email}", "", "find.path", "names nobody"},
		{"{email}", "{emial}", "find.path", "emial"},
		{`, match: "$.results[*].email"`, "", "find.match", "is missing"},
		{"$.results[*].email", "$.others[*].email", "find.match", "same results"},
		{"{bearer: {file: key}}", "{bearer: sk_live_1}", "auth.bearer", "does not belong in this file"},
		{"{bearer: {file: key}}", "{bearer: {file: key}, basic: {user: a, password: {file: key}}}", "auth", "more than one"},
		{"# more", "headers: {Authorization: Bearer x}", "headers.Authorization", "use auth"},
		{"# more", "find_by: email", "find_by", "no effect"},
		{"# more", "vars: {indx: a}", "vars.indx", "not used"},
		{"# more", "preset: strip", "preset", "stripe"},
		{"# more", "settles_within: 10", "settles_within", "not a usable period"},
		{"# more", "concurrency: 0", "concurrency", "out of range"},
		{"# more", "rate: 0", "rate", "out of range"},
		{"# more", "rate: NaN", "rate", "out of range"},
		{"# more", "max_results: 0", "max_results", "out of range"},
		{"# more", "ref_pattern: 'a)|(.*'", "ref_pattern", "unexpected )"},
	} {
		require.Contains(t, good, c.old)
		_, err := load(t, url, "key", strings.Replace(good, c.old, c.new, 1))
		var refused *config.Error
		if !assert.ErrorAs(t, err, &refused, c.new) {
			continue
		}
		line := firstLine + strings.Count(good[:strings.Index(good, c.old)], "\n")
		assert.Contains(t, err.Error(), fmt.Sprintf("processors.vendor.%s: ", c.key))
		assert.Contains(t, refused.Problems[0].Text, c.text)
		assert.Equal(t, line, refused.Problems[0].Line, err)
	}
}

func TestAStatusAloneMeansGoneOnlyWithIdentify(t *testing.T) {
	url := remotetest.Serve(t, http.NotFoundHandler())
	for _, gone := range []string{"{status: 404}", "{status: 404, json: {$.id: null}}"} {
		settings := "erase: {path: '/c/{ref}'}\nlook: {path: '/c/{ref}', present: {status: 200}, gone: " + gone + "}\n"
		_, err := load(t, url, "key", settings)
		assert.ErrorContains(t, err, "look.gone: a status alone")
		_, err = load(t, url, "key", settings+"identify: {path: /me, id: $.id}")
		assert.NoError(t, err)
	}
}

func TestAPresetAsksForWhatItLacks(t *testing.T) {
	url := remotetest.Serve(t, http.NotFoundHandler())
	for settings, want := range map[string]string{
		"preset: meilisearch\n" + bearer:                       "vars.index: is missing",
		"preset: meilisearch\nvars: {index: '..'}\n" + bearer:  "vars.index: is empty",
		"preset: mailchimp\n" + bearer:                         "vars.audience: is missing",
		"preset: stripe\n":                                     "auth: is missing",
		"preset: stripe\nfind_by: phone\n" + bearer:            "find_by: ",
		"preset: auth0\nauth: {oauth2: {client_id: client}}\n": "auth.oauth2.client_secret: is missing",
	} {
		_, err := load(t, url, "key", settings)
		if assert.ErrorContains(t, err, want) {
			assert.NotContains(t, err.Error(), "\n", "one mistake gives one problem")
		}
	}
}

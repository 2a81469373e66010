package config_test

import "testing"

func TestTopLevelValues(t *testing.T) {
	const token = "{name: shop, role: app, secret: {env: A}}"
	const receiver = "{url: 'https://app.example', secret: {env: A}}"
	testRefusals(t, []refusal{
		{onePurpose, "processors", 1, "is missing"},
		{onePlace, "purposes", 1, "is missing"},
		{minimal + "listen: localhost:http", "listen", 3, "write HOST:PORT"},
		{minimal + "lease: 1s", "lease", 3, "from 2s to 1h"},
		{minimal + "lease: 2h", "lease", 3, "from 2s to 1h"},
		{minimal + "max_cases_per_run: 0", "max_cases_per_run", 3, "at least 1"},
		{minimal + "tls: {cert: a.pem}", "tls.key", 3, "is missing"},
		{minimal + "log: {level: warning}", "log.level", 3, "write one of debug, info, warn, error"},
		{minimal + "log: {format: JSON}", "log.format", 3, "did you mean json?"},
		{minimal + "tokens: [{name: shop, role: admin, secret: {env: A}}]", "tokens[0].role", 3, "write one of app, scheduler"},
		{minimal + "tokens: [{name: shop, role: app}]", "tokens[0].secret", 3, "is missing"},
		{minimal + "tokens: [{name: ops 1, role: app, secret: {env: A}}]", "tokens[0].name", 3, "cannot be a name"},
		{minimal + "tokens:\n- " + token + "\n- {name: SHOP, role: app, secret: {env: B}}", "tokens[1].name", 5, "already the name of tokens[0]"},
		{minimal + "sources: {app: {dsn: {env: A}}}", "sources.app.query", 3, "is missing"},
		{minimal + "sources: {app: {query: SELECT 1}}", "sources.app.dsn", 3, "is missing"},
		{minimal + "sources: {app: {dsn: {env: A}, query: SELECT 1, stale_after: 0s}}", "sources.app.stale_after", 3, "more than zero"},
		{minimal + "notify: [{url: app.example, secret: {env: A}}]", "notify[0].url", 3, "is not a web address"},
		{minimal + "notify: [{url: 'https://a:hidden@app.example', secret: {env: A}}]", "notify[0].url", 3, "user name or password"},
		{minimal + "notify: [" + receiver + ", " + receiver + "]", "notify[1].url", 3, "listed twice"},
	})
}

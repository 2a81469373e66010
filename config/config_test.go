package config_test

import (
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/config"
	"sweeperd/processors/all"
	"sweeperd/sweeper/lifecycle"
)

// minimal has two lines, so what a test adds starts on line 3.
const (
	onePlace   = "processors: {photos: {type: files, root: photos}}\n"
	onePurpose = "purposes: {biometric: {processors: [photos]}}\n"
	minimal    = onePlace + onePurpose
)

func load(t *testing.T, content string) (*config.Config, error) {
	path := filepath.Join(t.TempDir(), "sweeperd.yaml")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	c, err := config.Load(path, all.Types())
	if err == nil {
		t.Cleanup(func() { assert.NoError(t, c.Close()) })
	}
	return c, err
}

func mustLoad(t *testing.T, content string) *config.Config {
	t.Helper()
	c, err := load(t, content)
	require.NoError(t, err)
	return c
}

func problems(t *testing.T, err error) []config.Problem {
	t.Helper()
	var invalid *config.Error
	require.ErrorAs(t, err, &invalid)
	return invalid.Problems
}

// refusal is a file and the one problem that it has. The word "hidden" stands for a secret, so no
// message may repeat it.
type refusal struct {
	content, key string
	line         int
	text         string
}

func testRefusals(t *testing.T, refusals []refusal) {
	for _, r := range refusals {
		t.Run(r.key+" "+r.text, func(t *testing.T) {
			_, err := load(t, r.content)
			found := problems(t, err)
			require.Len(t, found, 1)
			assert.Equal(t, r.key, found[0].Key)
			assert.Equal(t, r.line, found[0].Line)
			assert.Contains(t, found[0].Text, r.text)
			assert.NotContains(t, found[0].Text, "hidden")
		})
	}
}

func assertDefaults(t *testing.T, c *config.Config) {
	dir := filepath.Dir(c.Path)
	days := lifecycle.Days
	assert.Equal(t, filepath.Join(dir, "state/ledger.db"), c.Ledger.Path)
	assert.Equal(t, filepath.Join(dir, "keys"), c.AuditKeys)
	assert.Equal(t, "UTC", c.Policy.Zone.String())
	assert.Equal(t, "127.0.0.1:8470", c.Listen)
	assert.Nil(t, c.TLS)
	assert.Equal(t, config.Log{Format: "text", Level: slog.LevelInfo}, c.Log)
	assert.Equal(t, days(30), c.Policy.BackupWindow)
	assert.Equal(t, days(7), c.Policy.WarnBefore)
	assert.Equal(t, 500, c.MaxCasesPerRun)
	assert.Equal(t, map[string]lifecycle.Trigger{
		"retention_expiry":   {Wait: days(0), Deadline: days(30), Approvals: 2},
		"consent_withdrawal": {Wait: days(30), Deadline: days(30)},
		"soft_delete":        {Wait: days(30), Deadline: days(30)},
		"rtbf":               {Wait: days(0), Deadline: days(30), Approvals: 2},
		"court_order":        {Wait: days(0), Deadline: days(30), Approvals: 2},
		"reappeared":         {Wait: days(0), Deadline: days(7)},
	}, c.Policy.Triggers)
	for job, text := range map[string]string{"retention": "0 1 * * *", "cleanup": "0 2 * * *", "finalize": "0 3 * * *", "recheck": "0 4 * * *"} {
		assert.Equal(t, text, c.Schedules[job].Text)
	}
}

func TestDefaults(t *testing.T) {
	c := mustLoad(t, minimal)
	assertDefaults(t, c)
	assert.Empty(t, c.Tokens)
	assert.Equal(t, lifecycle.Purpose{Processors: []string{"photos"}}, c.Policy.Purposes["biometric"])

	written, err := os.ReadDir(filepath.Dir(c.Path))
	require.NoError(t, err)
	assert.Len(t, written, 1, "loading creates nothing")
}

func TestStarterShowsTheTrueDefaults(t *testing.T) {
	starter := string(config.Starter())
	assertDefaults(t, mustLoad(t, starter))

	uncommented := mustLoad(t, regexp.MustCompile(`(?m)^( *)# ( +-| *[a-z_]+:)`).ReplaceAllString(starter, "$1$2"))
	assertDefaults(t, uncommented)
	assert.Equal(t, map[string]string{"photos": "files", "voices": "elevenlabs"}, uncommented.ProcessorTypes)
	assert.Len(t, uncommented.Notify, 1)
}

func TestEveryKey(t *testing.T) {
	c := mustLoad(t, `
ledger: /srv/ledger.db
audit_keys: ../vault
timezone: Europe/Zurich
listen: "[::]:443"
tls: {cert: tls/cert.pem, key: tls/key.pem}
log: {format: json, level: debug}
backup_window: 1y
warn_before: 3d
max_cases_per_run: 20
tokens: [{name: shop, role: app, secret: {file: tokens/shop}}]
processors:
  photos: {type: files, root: photos, subject_dir: "{subject}", overwrite: false}
  voices: {type: elevenlabs, api_key: {env: A}, base_url: "https://voices.example", concurrency: 8, delete_history: false, timeout: 5s}
  uploads: {type: s3, endpoint: "https://s3.example", region: eu, bucket: uploads, access_key: {env: B}, secret_key: {env: C}, subject_prefix: "{subject}/"}
  logins: {type: gotrue, base_url: "https://auth.example/auth/v1", service_key: {env: D}}
  crm: {type: webhook, url: "https://crm.example/erase", secret: {env: E}}
  archive: {type: manual, instructions: Shred the folder.}
  shop:
    type: sqlscrub
    after: [logins]
    dsn: {env: F}
    steps:
      - {name: orders, table: orders, where: &mine "person_id = :subject", set: {comments: "[redacted]"}}
      - {name: snapshots, table: orders, where: *mine, json: {log: {"$[*].email": null}}}
      - {name: shares, table: shares, where: *mine, stamp: [revoked_at]}
      - {name: sessions, table: sessions, where: *mine, delete: true}
purposes:
  account: {retain: 3y, processors: [photos, shop], max_items: 1, full_erasure_when_last: true}
triggers: {soft_delete: {wait: 3d, deadline: 37d, approvals: 1}}
schedule: {retention: "@daily", cleanup: "@every 1h", finalize: "30 2 * * *", recheck: off}
sources:
  b: {dsn: {env: G}, query: SELECT 1, stale_after: 15min}
  a: {dsn: {env: H}, query: SELECT 2}
notify: [{url: "https://app.example/hooks", secret: {env: I}}]
`)
	dir := filepath.Dir(c.Path)
	assert.Equal(t, "/srv/ledger.db", c.Ledger.Path)
	assert.Equal(t, filepath.Join(dir, "../vault"), c.AuditKeys)
	assert.Equal(t, "Europe/Zurich", c.Policy.Zone.String())
	assert.Equal(t, "[::]:443", c.Listen)
	assert.Equal(t, &config.TLS{Cert: filepath.Join(dir, "tls/cert.pem"), Key: filepath.Join(dir, "tls/key.pem")}, c.TLS)
	assert.Equal(t, config.Log{Format: "json", Level: slog.LevelDebug}, c.Log)
	assert.Equal(t, lifecycle.Years(1), c.Policy.BackupWindow)
	assert.Equal(t, lifecycle.Days(3), c.Policy.WarnBefore)
	assert.Equal(t, 20, c.MaxCasesPerRun)
	assert.Equal(t, []string{"shop", "app", filepath.Join(dir, "tokens/shop")}, []string{c.Tokens[0].Name, c.Tokens[0].Role, c.Tokens[0].File})
	assert.Equal(t, map[string]lifecycle.Processor{
		"photos": {Items: true, BySubject: true}, "uploads": {Items: true, BySubject: true}, "crm": {Items: true, BySubject: true},
		"voices": {Items: true}, "logins": {Items: true},
		"archive": {Items: true, BySubject: true, Manual: true},
		"shop":    {BySubject: true, After: []string{"logins"}},
	}, c.Policy.Processors)
	assert.Equal(t, lifecycle.Purpose{
		Retain: lifecycle.Years(3), Processors: []string{"photos", "shop"}, MaxItems: 1, FullErasureWhenLast: true,
	}, c.Policy.Purposes["account"])
	assert.Equal(t, lifecycle.Trigger{Wait: lifecycle.Days(3), Deadline: lifecycle.Days(37), Approvals: 1}, c.Policy.Triggers["soft_delete"])
	assert.Len(t, c.Schedules, 3)
	require.Len(t, c.Sources, 2)
	assert.Equal(t, []string{"a", "SELECT 2", "environment variable H"}, []string{c.Sources[0].Name, c.Sources[0].Query, c.Sources[0].DSN.String()})
	assert.Equal(t, []time.Duration{time.Hour, 15 * time.Minute}, []time.Duration{c.Sources[0].StaleAfter, c.Sources[1].StaleAfter})
	assert.Equal(t, "https://app.example/hooks", c.Notify[0].URL)
}

func TestMissingFile(t *testing.T) {
	_, err := config.Load(filepath.Join(t.TempDir(), "sweeperd.yaml"), all.Types())
	assert.ErrorIs(t, err, fs.ErrNotExist)
}

func TestAllProblemsComeTogetherInTheOrderOfTheirLines(t *testing.T) {
	_, err := load(t, "listen: 8470\n"+onePlace+"purposes:\n  biometric:\n    processors: [photos]\n    retain: 3\n")
	file := problems(t, err)[0].File
	assert.EqualError(t, err, `listen: "8470" is not an address; write HOST:PORT, such as 127.0.0.1:8470 (`+file+":1)\n"+
		`purposes.biometric.retain: "3" has no unit; write 3d, 3mo or 3y (`+file+":6)")

	_, err = load(t, minimal+"notify:\n"+strings.Repeat("  - x\n", 60))
	assert.Len(t, strings.Split(err.Error(), "\n"), 51)
	assert.ErrorContains(t, err, "and 10 more problems")
}

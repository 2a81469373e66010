package sqlscrub_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/processortest/testserver"
)

// TestGoTrueStepsOfTheManual runs the steps exactly as the manual prints them.
func TestGoTrueStepsOfTheManual(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../../docs/gotrue-audit-log.md")
	require.NoError(t, err)
	between := func(start, end string) string {
		_, rest, _ := strings.Cut(string(page), start)
		text, _, _ := strings.Cut(rest, end)
		return text
	}
	steps := between("    steps:\n", "```")
	const user, other, admin = someUUID, "11111111-1111-4111-8111-111111111111", "00000000-0000-0000-0000-000000000000"
	postgres := server(testserver.Postgres(t).NewDatabase)

	for parameter, target := range map[string]processors.Target{
		":subject": {Subject: user},
		":auth_id": {Subject: "7", Identifiers: map[string][]string{"auth_id": {user}}},
	} {
		d := postgres.database(t, "CREATE SCHEMA auth", "CREATE TABLE auth.users (instance_id uuid, id uuid PRIMARY KEY, email varchar(255))",
			`CREATE TABLE auth.audit_log_entries (instance_id uuid, id uuid PRIMARY KEY, payload json, created_at timestamptz,
				ip_address varchar(64) NOT NULL DEFAULT '')`,
			fmt.Sprintf("INSERT INTO auth.users VALUES (NULL, '%s', 'ERASED'), ('%s', '%s', 'KEPT')", user, admin, other))
		d.exec(strings.Split(strings.TrimSpace(between("```sql\n", "```")), "\n")...)
		for _, entry := range []struct{ address, payload string }{
			{"ERASED", `{"action":"login","actor_id":"$user","actor_username":"ERASED","actor_name":"ERASED","traits":{"provider":"KEPT"}}`},
			{"ERASED", `{"action":"identity_unlinked","actor_id":"$user","actor_username":"ERASED","traits":{"provider_id":"ERASED"}}`},
			{"KEPT", `{"action":"user_deleted","actor_id":"$admin","actor_username":"KEPT","traits":{"user_id":"$user","user_email":"ERASED","user_phone":"ERASED"}}`},
			{"ERASED", `{"action":"user_invited","actor_id":"$user","actor_username":"ERASED","traits":{"user_id":"$other","user_email":"KEPT"}}`},
			{"KEPT", `{"action":"logout","actor_id":"$other","actor_username":"KEPT"}`},
		} {
			payload := strings.NewReplacer("$user", user, "$other", other, "$admin", admin).Replace(entry.payload)
			d.exec(fmt.Sprintf("INSERT INTO auth.audit_log_entries VALUES ('%s', gen_random_uuid(), '%s', now(), '%s')", admin, payload, entry.address))
		}
		everything := func() string {
			return strings.Join(d.rows("SELECT payload::text || ip_address FROM auth.audit_log_entries UNION ALL SELECT email FROM auth.users"), "\n")
		}
		kept := strings.Count(everything(), "KEPT")

		p := d.scrubber(strings.ReplaceAll(steps, ":subject", parameter))
		require.NoError(t, p.check())
		assert.Empty(t, p.advice())
		assert.Equal(t, []int{9}, counts(t, p.Erase(t.Context(), []processors.Target{target})))
		assert.Equal(t, []int{0}, counts(t, p.Look(t.Context(), []processors.Target{target})))
		assert.NotContains(t, everything(), "ERASED")
		assert.Equal(t, kept, strings.Count(everything(), "KEPT"))
	}
}

package sqlscrub_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const shopSteps = `
- name: persons_scrubbed
  table: persons
  where: id = :subject
  set: {email: null, email_verified_at: null, notification_prefs: null, claim_token: null,
        display_name_first: "[redacted]", display_name_last: "[redacted]"}
- {name: persons_stamped, table: persons, where: "id = :subject", stamp: [scrubbed_at]}
- name: orders_scrubbed
  table: orders
  where: &mine client_profile_id IN (SELECT id FROM client_profiles WHERE person_id = :subject)
  set: {comments: "[redacted by request]"}
- name: snapshots_scrubbed
  table: orders
  where: *mine
  json:
    receipt_emit_log:
      "$[*].content_snapshot.client_display_name_first": "[redacted]"
      "$[*].content_snapshot.client_display_name_last": "[redacted]"
      "$[*].content_snapshot.client_email": null
- {name: shares_revoked, table: order_shares, where: "person_id = :subject", stamp: [revoked_at]}
`

func receipts(n int, name, email string) string {
	entries := make([]string, n)
	for i := range entries {
		entries[i] = fmt.Sprintf(`{"receipt_number": "00%d", "emitted_at": "2026-03-01T10:00:00+01:00", "content_snapshot": `+
			`{"client_display_name_first": %[2]q, "client_display_name_last": %[2]q, "client_email": %s, "total_chf": 42.50}}`, i, name, email)
	}
	return "[" + strings.Join(entries, ", ") + "]"
}

func scrubsShop(t *testing.T, s server) {
	d := s.database(t)
	types := strings.NewReplacer("$time", d.pick("DATETIME", "timestamptz", "DATETIME"), "$json", d.pick("TEXT", "jsonb", "JSON"))
	one := receipts(1, "name", `"w@example.com"`)
	two := receipts(2, "name", `"w@example.com"`)
	d.exec(
		types.Replace(`CREATE TABLE persons (id INTEGER PRIMARY KEY, email VARCHAR(99) UNIQUE, email_verified_at $time, notification_prefs $json,
			claim_token TEXT, display_name_first TEXT NOT NULL, display_name_last TEXT NOT NULL, locale TEXT, created_by_kind TEXT, scrubbed_at $time)`),
		"CREATE TABLE client_profiles (id INTEGER PRIMARY KEY, person_id INTEGER REFERENCES persons (id))",
		types.Replace(`CREATE TABLE orders (id INTEGER PRIMARY KEY, client_profile_id INTEGER REFERENCES client_profiles (id),
			comments TEXT, total DECIMAL(8,2), receipt_emit_log $json)`),
		types.Replace("CREATE TABLE order_shares (order_id INTEGER, person_id INTEGER, revoked_at $time, PRIMARY KEY (order_id, person_id))"),
		types.Replace("CREATE TABLE expected (id INTEGER PRIMARY KEY, log $json)"))
	for id := 1; id <= 3; id++ {
		d.exec(fmt.Sprintf(`INSERT INTO persons VALUES (%d, 'w%[1]d@example.com', '2026-01-02 03:04:05', '{"news": true}', 'token', 'first', 'last', 'de-CH', 'self', NULL)`, id))
	}
	d.exec("INSERT INTO client_profiles VALUES (10, 1), (20, 2), (21, 2), (30, 3)",
		`INSERT INTO orders VALUES (1, 10, 'a', 42.55, '`+two+`'), (2, 20, 'b', 1.25, '`+one+`'), (3, 20, NULL, 2.25, '`+one+`'),
			(4, 21, 'c', 3.25, '[]'), (5, 21, 'd', 4.25, NULL), (6, 30, 'shared', 5.25, '`+two+`')`,
		"INSERT INTO order_shares VALUES (6, 1, NULL), (1, 3, NULL)",
		"INSERT INTO expected VALUES (1, '"+receipts(2, "[redacted]", "null")+"'), (2, '"+receipts(1, "[redacted]", "null")+"')")
	bystander := func() []string {
		return d.rows("SELECT * FROM persons p, orders o, order_shares s WHERE p.id = 3 AND o.id = 6 AND s.person_id = 3")
	}
	untouched := bystander()
	require.Len(t, untouched, 1)

	p := d.scrubber(shopSteps)
	require.NoError(t, p.check())
	seen := p.look("1", "2")
	assert.Equal(t, map[string]int{"persons_scrubbed": 1, "persons_stamped": 1, "orders_scrubbed": 1, "snapshots_scrubbed": 2, "shares_revoked": 1}, seen[0].Steps)
	assert.Equal(t, map[string]int{"persons_scrubbed": 1, "persons_stamped": 1, "orders_scrubbed": 3, "snapshots_scrubbed": 2, "shares_revoked": 0}, seen[1].Steps)
	p.scrub([]string{"1", "2"}, 6, 7)

	const person = "|NULL|NULL|NULL|NULL|[redacted]|[redacted]|de-CH|self"
	assert.Equal(t, []string{"1" + person, "2" + person}, d.rows(`SELECT id, email, email_verified_at, notification_prefs, claim_token,
		display_name_first, display_name_last, locale, created_by_kind FROM persons WHERE scrubbed_at IS NOT NULL ORDER BY id`))
	logs := d.rows("SELECT log FROM expected ORDER BY id")
	assert.Equal(t, []string{
		"[redacted by request]|42.55|" + logs[0], "[redacted by request]|1.25|" + logs[1], "NULL|2.25|" + logs[1],
		"[redacted by request]|3.25|[]", "[redacted by request]|4.25|NULL",
	}, d.rows("SELECT comments, total, receipt_emit_log FROM orders WHERE id < 6 ORDER BY id"))
	assert.Equal(t, []string{"6|1"}, d.rows("SELECT order_id, person_id FROM order_shares WHERE revoked_at IS NOT NULL"))
	assert.Equal(t, untouched, bystander())
	d.exec("INSERT INTO persons (id, email, display_name_first, display_name_last) VALUES (4, 'w1@example.com', 'first', 'last')")
}

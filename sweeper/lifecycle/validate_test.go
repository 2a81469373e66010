package lifecycle_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

func TestValidateNamesTheFieldAndTheFault(t *testing.T) {
	const item = `"type": "item_added", "purpose": "face", "processor": "files", `
	for fields, want := range map[string]string{
		`"at": "2026-01-02T12:00:00Z"`:                      "",
		`"at": "2026-01-02T12:00:01Z"`:                      "at: 2026-01-02T12:00:01Z is more than a day ahead",
		`"at": "1970-01-01T00:00:00Z"`:                      "looks like a placeholder",
		`"type": "deleted"`:                                 `type: "deleted" is not an event`,
		`"subject": " "`:                                    "subject: is empty",
		`"subject": ".."`:                                   "could lead to another directory",
		`"subject": "a\\b"`:                                 "could lead to another directory",
		`"subject": "a\nb"`:                                 "subject: holds a control character",
		`"subject": "` + strings.Repeat("x", 256) + `"`:     "",
		`"subject": "` + strings.Repeat("x", 257) + `"`:     "subject: has 257 bytes",
		`"purpose": "face"`:                                 "purpose: does not belong to soft_deleted",
		`"type": "activity"`:                                "purpose: is missing",
		`"type": "activity", "purpose": "fase"`:             "write one of account, face",
		item + `"ref": "` + strings.Repeat("x", 1024) + `"`: "",
		item + `"ref": "` + strings.Repeat("x", 1025) + `"`: "ref: has 1025 bytes",

		`"type": "item_added", "purpose": "account", "processor": "voices", "ref": "v"`: "not a processor of purpose account",
		`"type": "consent_withdrawn", "purpose": "face", "ip": "home"`:                  "ip: is not an IP address",
		`"type": "erasure_requested", "trigger": "soft_delete"`:                         "opens soft_delete cases itself",
		`"type": "erasure_requested", "trigger": "a b"`:                                 "not a short code",
		`"type": "hold_placed", "hold": "h", "basis": "whim", "authority": "court"`:     `basis: "whim" is not a basis`,
		`"type": "consent_changed", "kind": "mail", "after": {"on": true, "v": 2}`:      "",
		`"type": "consent_changed", "kind": "mail", "after": ["a@example.com"]`:         "after: holds free text",
		`"type": "consent_changed", "kind": "mail", "before": 1.5`:                      "not a small integer",
	} {
		e := lc.Event{Type: lc.SoftDeleted, Subject: "W-2"}
		require.NoError(t, json.Unmarshal([]byte("{"+fields+"}"), &e))
		if err := e.Validate(testPolicy(), day(0)); want == "" {
			assert.NoError(t, err, fields)
		} else {
			assert.ErrorContains(t, err, want, fields)
		}
	}
}

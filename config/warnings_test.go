package config_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestADefaultGivesNoWarning(t *testing.T) {
	assert.Empty(t, mustLoad(t, minimal).Warnings())
	assert.Empty(t, mustLoad(t, minimal+"triggers: {soft_delete: {approvals: 1}}").Warnings())

	warnings := mustLoad(t, minimal+"triggers: {soft_delete: {wait: 30d}}").Warnings()
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], "triggers.soft_delete: wait 30d and deadline 30d leave under two days")
}

func TestWarnings(t *testing.T) {
	const calm = "triggers:\n  consent_withdrawal: {wait: 28d}\n  soft_delete: {wait: 28d}\n"
	for _, quiet := range []string{"", "listen: localhost:1", "listen: ':1'\ntls: {cert: a, key: b}", "ledger: {env: A}"} {
		assert.Empty(t, mustLoad(t, calm+minimal+quiet).Warnings(), quiet)
	}
	for content, want := range map[string]string{
		"  rtbf: {wait: 29d}\n" + minimal:                              "triggers.rtbf: wait 29d",
		"  rtfb: {wait: 1d}\n" + minimal:                               "did you mean rtbf?",
		minimal + "schedule: {cleanup: off}":                           "schedule.cleanup: is off",
		minimal + "listen: ':8470'":                                    "without TLS",
		minimal + "audit_keys: state":                                  "audit_keys: holds the ledger too",
		minimal + "audit_keys: photos/keys":                            "processors.photos.root: holds the ledger or the audit keys",
		minimal + "ledger: photos/ledger.db":                           "processors.photos.root: holds the ledger or the audit keys",
		onePlace + "purposes: {a: {retain: 3h, processors: [photos]}}": "expire within a day",

		onePlace + "purposes: {a: {processors: [photos]}, b: {processors: []}}":                         "a withdrawal erases nothing",
		onePurpose + "processors: {photos: {type: files, root: a}, b: {type: files, root: b}}":          "it can take no items",
		onePurpose + "processors: {photos: {type: files, root: a}, b: {type: manual, instructions: x}}": "only a full erasure reaches it",
	} {
		warnings := mustLoad(t, calm+content).Warnings()
		require.Len(t, warnings, 1, content)
		assert.Contains(t, warnings[0], want)
	}
}

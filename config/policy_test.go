package config_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"sweeperd/sweeper/lifecycle"
)

func TestTriggersOverrideOnlyWhatTheyGive(t *testing.T) {
	policy := mustLoad(t, minimal+`triggers:
  consent_withdrawal: {wait: 0d}
  retention_expiry: {approvals: 0}
  rtbf: {deadline: 45d}
  audit_finding: {approvals: 1}
`).Policy
	for name, want := range map[string][3]int{
		"consent_withdrawal": {0, 30, 0},
		"retention_expiry":   {0, 30, 0},
		"court_order":        {0, 30, 2},
		"audit_finding":      {0, 45, 1},
		"not_named":          {0, 45, 2},
	} {
		assert.Equal(t, lifecycle.Trigger{Wait: lifecycle.Days(want[0]), Deadline: lifecycle.Days(want[1]), Approvals: want[2]}, policy.Trigger(name), name)
	}
}

func TestPolicyValues(t *testing.T) {
	testRefusals(t, []refusal{
		{minimal + "timezone: Zurich", "timezone", 3, "such as Europe/Zurich"},
		{minimal + "timezone: Local", "timezone", 3, "is not a time zone"},
		{minimal + "triggers: {soft_delete: {wait: 31d}}", "triggers.soft_delete.wait", 3, "after the deadline of 30d"},
		{minimal + "triggers: {soft_delete: {deadline: 1mo}}", "triggers.soft_delete.wait", 3, "after the deadline of 1mo"},
		{minimal + "triggers: {soft_delete: {wait: 40d, deadline: 45}}", "triggers.soft_delete.deadline", 3, "has no unit"},
		{minimal + "triggers: {rtbf: {approvals: -1}}", "triggers.rtbf.approvals", 3, "cannot be negative"},
		{minimal + "triggers: {soft_deleted: {approvals: 1}}", "triggers.soft_deleted", 3, "did you mean soft_delete?"},
		{minimal + "triggers: {withdrawal: {approvals: 1}}", "triggers.withdrawal", 3, "did you mean consent_withdrawal?"},
		{onePlace + "purposes: {biometric: {retain: 3y}}", "purposes.biometric.processors", 2, "is missing"},
		{onePlace + "purposes: {biometric: {processors: [photo]}}", "purposes.biometric.processors[0]", 2, "did you mean photos?"},
		{onePlace + "purposes: {biometric: {processors: [photos, photos]}}", "purposes.biometric.processors[1]", 2, "listed twice"},
		{onePlace + "purposes: {biometric: {processors: [photos], max_items: 0}}", "purposes.biometric.max_items", 2, "at least 1"},
		{onePlace + "purposes: {face id: {processors: [photos]}}", "purposes.face id", 2, "cannot be a name"},
	})
}

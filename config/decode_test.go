package config_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/config"
	"sweeperd/processors"
	"sweeperd/processors/manual"
	"sweeperd/sweeper/lifecycle"
)

func TestStrictness(t *testing.T) {
	testRefusals(t, []refusal{
		{minimal + "time_zone: UTC", "time_zone", 3, "unknown key; did you mean timezone?"},
		{minimal + "log:\n  colour: true", "log.colour", 4, "unknown key; write one of format, level"},
		{minimal + "warn_before: 1d\nwarn_before: 2d", "warn_before", 4, "already given on line 3"},
		{minimal + "triggers:\n  soft_delete:\n    wait:", "triggers.soft_delete.wait", 5, "is empty"},
		{minimal + "triggers: {rtbf: {approvals: ~}}", "triggers.rtbf.approvals", 3, "is empty"},
		{minimal + `audit_keys: " "`, "audit_keys", 3, "is empty"},
		{minimal + "backup_window: 6m", "backup_window", 3, "write 6min or 6mo"},
		{minimal + "max_cases_per_run: 1,000", "max_cases_per_run", 3, "write digits only"},
		{minimal + "tokens: shop", "tokens", 3, "must be a list"},
		{minimal + "log: json", "log", 3, "must hold keys"},
		{minimal + "tokens: [{name: a, role: app, secret:hidden}]", "tokens[0].secret", 3, "space after its colon"},
		{minimal + "audit_keys: “keys”", "audit_keys", 3, "typographic quote"},
		{minimal + "audit_keys: keys\u00a0", "audit_keys", 3, "invisible character"},
		{minimal + "audit_keys: ~/keys", "audit_keys", 3, "not expanded"},
		{minimal + "audit_keys: ${HOME}/keys", "audit_keys", 3, "not expanded"},
		{minimal + "log: {<<: text}", "log.<<", 3, "can merge only keys"},
		{onePurpose + "processors: {photos: {type: files, root: a, overwrite: no}}", "processors.photos.overwrite", 2, "write true or false"},
		{onePurpose + "processors: {photos: {type: files, root: a, subject_dir: {subject}}}", "processors.photos.subject_dir", 2, "put quotes around"},
	})
}

func TestAnchorsAndMerges(t *testing.T) {
	c := mustLoad(t, minimal+"triggers:\n  soft_delete: &slow {wait: 5d, approvals: 1}\n  court_order: {approvals: 3, <<: *slow}\n")
	assert.Equal(t, lifecycle.Trigger{Wait: lifecycle.Days(5), Deadline: lifecycle.Days(30), Approvals: 3}, c.Policy.Triggers["court_order"])
}

// literals is a processor type with values that keep their YAML type, as a scrub's do.
type literals struct {
	Set map[string]any `yaml:"set"`
}

func (*literals) Open() (processors.Processor, error) {
	return (&manual.Settings{Instructions: "none"}).Open()
}

func TestLiteralsAreStoredAsWritten(t *testing.T) {
	decode := func(set string) (map[string]any, error) {
		path := filepath.Join(t.TempDir(), "sweeperd.yaml")
		settings := &literals{}
		require.NoError(t, os.WriteFile(path, []byte(onePurpose+"processors: {photos: {type: literals, set: "+set+"}}"), 0o600))
		_, err := config.Load(path, processors.Types{"literals": func() processors.Settings { return settings }})
		return settings.Set, err
	}
	set, err := decode(`{a: null, b: "", c: "007", d: 7, e: 1.50, f: true, g: no, h: 1970-01-01, i: "null"}`)
	require.NoError(t, err)
	assert.Equal(t, map[string]any{"a": nil, "b": "", "c": "007", "d": 7, "e": 1.5, "f": true, "g": "no", "h": "1970-01-01", "i": "null"}, set)

	for _, value := range []string{"007", "0x1f", "1e3", ".inf", "+41", "", "[redacted]"} {
		_, err := decode("{a: " + value + "}")
		assert.Equal(t, "processors.photos.set.a", problems(t, err)[0].Key, value)
	}
}

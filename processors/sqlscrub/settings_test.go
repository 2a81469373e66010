package sqlscrub_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/sqlscrub"
)

func TestBadSettingsNameTheirKey(t *testing.T) {
	const step = `- {name: s, table: t, where: "a = :subject", `
	for steps, want := range map[string]string{
		"[]":                        "steps: is required",
		deleteLogins + deleteLogins: "steps[1].name: \"logins\" is used twice",
		`- {table: t, where: "a = :subject", delete: true}`:              "steps[0].name: is required",
		`- {name: s, table: a.b.c, where: "a = :subject", delete: true}`: "steps[0].table: must name a table",
		`- {name: s, table: t, where: "a = 1", delete: true}`:            "steps[0].where: it must use :subject",
		step + "delete: false}":                                          "steps[0]: needs exactly one",
		step + "set: {}}":                                                "steps[0]: needs exactly one",
		step + "delete: true, stamp: [b]}":                               "steps[0]: needs exactly one",
		step + "stamp: [b, b]}":                                          "steps[0].stamp: \"b\" is listed twice",
		step + "set: {b: [1]}}":                                          "steps[0].set.b: must be text",
		step + "set: {b: {template: x}}}":                                "steps[0].set.b.template: must contain {subject}",
		step + "set: {b: {templat: x}}}":                                 "steps[0].set.b: must be text",
		step + "json: {b: {}}}":                                          "steps[0].json.b: needs a path",
		step + "json: {b: {email: x}}}":                                  "steps[0].json.b.email: is not a path",
		step + "json: {b: {$.a: x, $.a.b: x}}}":                          "overlaps $.a",
	} {
		_, err := open(t, "sqlite:never-opened.db", steps)
		var problem *processors.SettingError
		require.ErrorAs(t, err, &problem, steps)
		assert.ErrorContains(t, err, want)
	}
	_, err := sqlscrub.Defaults().Open()
	assert.ErrorContains(t, err, "dsn: is required")
}

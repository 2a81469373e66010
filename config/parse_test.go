package config_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"sweeperd/config"
)

func TestSyntax(t *testing.T) {
	laughs := "a0: &a0 [x, x]\n"
	for i := range 40 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	testRefusals(t, []refusal{
		{"# nothing\n", "", 1, "the file is empty"},
		{"subject,purpose\n", "", 1, "holds no keys"},
		{minimal + "---\nlisten: a:1", "", 3, "a second document"},
		{minimal + "log:\n\tlevel: info", "", 4, "indent with spaces, not tabs"},
		{"```yaml\n" + minimal + "```", "", 1, "remove the ```"},
		{minimal + "log:\n  level:\u00a0info\n  format: text", "", 4, "no-break space follows a colon"},
		{minimal + `audit_keys: "C:\keys"`, "", 3, "use single quotes"},
		{minimal + `audit_keys: "C:\Users"`, "", 3, "use single quotes"},
		{minimal + "schedule:\n  cleanup: */5 * * * *", "", 4, "put quotes around"},
		{minimal + "ledger: *hidden", "", 3, "names no anchor"},
		{minimal + "log: &a {<<: *a}", "", 3, "no alias inside its own anchor"},
		{laughs, "", 14, "more than 50000 values"},
		{minimal + strings.Repeat("#", 1<<20), "", 0, "larger than 1 MiB"},
	})
}

func FuzzLoad(f *testing.F) {
	f.Add(string(config.Starter()))
	f.Add(minimal + "schedule: {cleanup: 'TZ=UTC 0 2 * * *'}\ntriggers: {a: &a {wait: 1mo}, b: {<<: [*a]}}")
	f.Fuzz(func(t *testing.T, content string) {
		if c, err := load(t, content); err != nil {
			require.NotEmpty(t, problems(t, err))
		} else {
			require.NotEmpty(t, c.Processors)
			require.NotEmpty(t, c.Policy.Purposes)
		}
	})
}

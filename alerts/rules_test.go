package alerts_test

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v4"

	"sweeperd/alerts"
	"sweeperd/processors/processortest/testserver"
)

func TestTheRulesFireAndStaySilent(t *testing.T) {
	promtool := testserver.Program(t, "promtool")
	for _, args := range []string{"check rules rules.yml", "test rules rules_test.yml"} {
		out, err := exec.Command(promtool, strings.Fields(args)...).CombinedOutput()
		assert.NoError(t, err, "%s", out)
	}
}

func TestEveryRuleIsCompleteAndUsesMetricsThatExist(t *testing.T) {
	var file struct {
		Groups []struct {
			Rules []struct {
				Alert, Expr         string
				Labels, Annotations map[string]string
			}
		}
	}
	require.NoError(t, yaml.Unmarshal([]byte(alerts.Rules()), &file))
	require.NotEmpty(t, file.Groups)
	runbook := readText(t, "../docs/runbook.md")
	cases := readText(t, "rules_test.yml")
	exported := scrape(t, newLedger(t).Engine) + "\nsweeperd_config_last_reload_successful 1" // which the daemon adds
	for _, group := range file.Groups {
		for _, rule := range group.Rules {
			assert.Contains(t, []string{"critical", "warning"}, rule.Labels["severity"], rule.Alert)
			assert.NotEmpty(t, rule.Annotations["summary"], rule.Alert)
			assert.Equal(t, "docs/runbook.md#"+strings.ToLower(rule.Alert), rule.Annotations["runbook"])
			assert.Equal(t, "file:///usr/share/doc/sweeperd/runbook.md#"+strings.ToLower(rule.Alert), rule.Annotations["runbook_url"])
			aboutTheDaemon := regexp.MustCompile(`^Sweeperd(Down|InstanceDown|MetricsAbsent|MetricsStale|ReloadRefused)$`).MatchString(rule.Alert)
			if !aboutTheDaemon {
				assert.Contains(t, rule.Expr, `(ALERTS{alertname="`+rule.Alert+`", alertstate="firing"})`, "it would resolve when the daemon stops")
			}
			assert.True(t, strings.Contains(runbook, "\n### "+rule.Alert+"\n"), "the runbook lacks %s", rule.Alert)
			assert.True(t, strings.Contains(cases, `alertname="`+rule.Alert+`"`), "no test makes %s fire", rule.Alert)
			for _, name := range regexp.MustCompile(`sweeperd_\w+`).FindAllString(rule.Expr, -1) {
				assert.True(t, regexp.MustCompile(`(?m)^`+name+`[{ ]`).MatchString(exported), "%s uses %s", rule.Alert, name)
			}
		}
	}
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

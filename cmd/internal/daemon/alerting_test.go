package daemon_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/alerts"
	"sweeperd/processors/processortest/testserver"
)

const deployDir = "../../../deploy/"

// delivery is what Alertmanager sends to a webhook.
type delivery struct {
	Receiver, Status  string
	CommonLabels      map[string]string
	CommonAnnotations map[string]string
	Alerts            []json.RawMessage
}

// The shipped files are used as they are, but for their addresses and intervals.
func TestAnOverdueCasePagesOnceAndResolvesWhenItIsErased(t *testing.T) {
	prometheus := testserver.Program(t, "prometheus")
	alertmanager := testserver.Program(t, "prometheus-alertmanager", "alertmanager")
	s := newSite(t, schedulesOff+"\nsources: {app: {dsn: {file: dsn}, query: SELECT 'W-2' AS subject}}")
	s.write("app.db", "")
	s.write("dsn", "sqlite:app.db")
	s.start()
	second := (&site{t: t, dir: s.dir}).start()
	s.addOverdueCase()

	deliveries := make(chan delivery, 100)
	webhook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var d delivery
		assert.NoError(t, json.NewDecoder(r.Body).Decode(&d))
		deliveries <- d
	}))
	t.Cleanup(webhook.Close)
	expect := func(status string) delivery {
		select {
		case d := <-deliveries:
			require.Equal(t, []string{"sweeperd-page", "SweeperdErasureOverdue", status}, []string{d.Receiver, d.CommonLabels["alertname"], d.Status})
			return d
		case <-time.After(patience):
			t.Fatalf("no %s alert arrived", status)
			return delivery{}
		}
	}

	alertmanagerAddr := testserver.FreeAddr(t)
	s.install("alertmanager/alertmanager.yml", "http://127.0.0.1:5001", webhook.URL, "group_wait: 30s", "group_wait: 0s", "group_interval: 5m", "group_interval: 1s")
	serve(t, alertmanagerAddr, alertmanager, "--config.file="+s.path("alertmanager/alertmanager.yml"), "--storage.path="+t.TempDir(), "--cluster.listen-address=")
	prometheusAddr := testserver.FreeAddr(t)
	s.write("prometheus/sweeperd.rules.yml", alerts.Rules())
	s.install("prometheus/prometheus.yml", "127.0.0.1:8470", s.addr+`", "`+second.addr, "127.0.0.1:9093", alertmanagerAddr, "30s", "1s")
	serve(t, prometheusAddr, prometheus, "--config.file="+s.path("prometheus/prometheus.yml"), "--storage.tsdb.path="+t.TempDir(), "--rules.alert.resend-delay=1s")

	page := expect("firing")
	assert.Len(t, page.Alerts, 1)
	assert.Equal(t, "1 consent_withdrawal case(s) are past their deadline", page.CommonAnnotations["summary"])
	t.Run("the dashboard", func(t *testing.T) {
		// Retention is run so that one sweep has a time of success.
		status, answer := call(t, http.MethodPost, "http://"+s.addr+"/v1/runs?dry_run=false&jobs=retention", firstToken, "")
		require.Equal(t, http.StatusOK, status, answer)
		checkDashboard(t, prometheusAddr)
	})

	// With both daemons stopped, the page must stay through several evaluations and deliveries.
	s.stop()
	second.stop()
	eventually(t, "the page outlasts the daemons", func() bool {
		const query = `count_over_time(ALERTS{alertname="SweeperdErasureOverdue"}[6s]) >= 5 and on (job) max by (job) (max_over_time(up[6s])) == 0`
		_, answer := call(t, http.MethodGet, "http://"+prometheusAddr+"/api/v1/query?query="+url.QueryEscape(query), "", "")
		return strings.Contains(answer, "firing")
	})
	require.Empty(t, deliveries)
	s.start()

	status, answer := call(t, http.MethodPost, "http://"+s.addr+"/v1/runs?dry_run=false", firstToken, "")
	require.Equal(t, http.StatusOK, status, answer)
	assert.NoFileExists(t, s.path(photo))
	expect("resolved")
}

// install copies a shipped file into the site, with pairs of old and new text.
func (s *site) install(name string, pairs ...string) {
	text := readText(s.t, deployDir+name)
	for i := 0; i < len(pairs); i += 2 {
		require.Contains(s.t, text, pairs[i])
	}
	s.write(name, strings.NewReplacer(pairs...).Replace(text))
}

func serve(t *testing.T, addr, program string, args ...string) {
	testserver.Start(t, exec.Command(program, append(args, "--web.listen-address="+addr)...), func() error {
		answer, err := http.Get("http://" + addr + "/-/ready")
		if err != nil {
			return err
		}
		defer answer.Body.Close()
		if answer.StatusCode != http.StatusOK {
			return errors.New(answer.Status)
		}
		return nil
	})
}

// checkDashboard wants data from every query, and none of it once for each daemon.
func checkDashboard(t *testing.T, prometheusAddr string) {
	type sample struct {
		Metric map[string]string
		Value  [2]json.Number
	}
	query := func(expr string) (samples []sample) {
		eventually(t, expr+" has data", func() bool {
			status, text := call(t, http.MethodGet, "http://"+prometheusAddr+"/api/v1/query?query="+url.QueryEscape(expr), "", "")
			require.Equal(t, http.StatusOK, status, "%s: %s", expr, text)
			var answer struct{ Data struct{ Result []sample } }
			require.NoError(t, json.Unmarshal([]byte(text), &answer))
			samples = answer.Data.Result
			return len(samples) > 0
		})
		return samples
	}
	query("count(sweeperd_build_info) == 2")

	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	require.NoError(t, json.Unmarshal([]byte(readText(t, deployDir+"grafana/dashboard.json")), &dashboard))
	shown := map[string]json.Number{}
	for _, panel := range dashboard.Panels {
		require.NotEmpty(t, panel.Targets, panel.Title)
		for _, target := range panel.Targets {
			for _, sample := range query(strings.ReplaceAll(target.Expr, "$job", "sweeperd")) {
				assert.NotContains(t, sample.Metric, "instance", panel.Title)
				shown[panel.Title] = sample.Value[1]
			}
		}
	}
	assert.Equal(t, []json.Number{"1", "1", "1"}, []json.Number{shown["Cases overdue"], shown["Open cases"], shown["Items held"]})
}

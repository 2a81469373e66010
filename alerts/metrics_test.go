package alerts_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/robfig/cron/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/alerts"
	"sweeperd/processors"
	"sweeperd/processors/files"
	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

const stoppedClock = 1777975200 // 2026-05-05T10:00:00Z

func daysAgo(n int) lifecycle.Time {
	return lifecycle.At(time.Unix(stoppedClock, 0).AddDate(0, 0, -n))
}

type testLedger struct {
	*sweeper.Engine
	path, photos string
}

// newLedger has a directory of photos, an hourly cleanup and a source that cannot be read.
func newLedger(t testing.TB, changes ...func(*sweeper.Options)) *testLedger {
	dir := t.TempDir()
	l := &testLedger{path: filepath.Join(dir, "ledger.db"), photos: t.TempDir()}
	photos, err := (&files.Settings{Root: processors.Path(l.photos)}).Open()
	require.NoError(t, err)
	options := sweeper.Options{
		Ledger: l.path, Keys: filepath.Join(dir, "keys"), Now: daysAgo(0).Std, Processors: map[string]processors.Processor{"photos": photos},
		ExpireRules: []sweeper.ExpireRule{{ExpireRule: processors.ExpireRule{Name: "scratch", Under: "tmp"}, Processor: "photos", Keep: lifecycle.Days(7)}},
		Schedules:   map[sweeper.Job]cron.Schedule{sweeper.Cleanup: cron.Every(time.Hour)},
		Sources: []sweeper.Source{{Name: "app", StaleAfter: time.Hour, Read: func(context.Context, func(*lifecycle.Event) error) (sweeper.SourceRows, error) {
			return nil, errors.New("the database is down")
		}}},
		Policy: &lifecycle.Policy{
			Zone: time.UTC, BackupWindow: lifecycle.Days(30), WarnBefore: lifecycle.Days(7), Triggers: lifecycle.DefaultTriggers(),
			Processors: map[string]lifecycle.Processor{"photos": {Items: true}},
			Purposes:   map[string]lifecycle.Purpose{"biometric": {Processors: []string{"photos"}}},
		},
	}
	for _, change := range changes {
		change(&options)
	}
	l.Engine, _, err = sweeper.Init(t.Context(), options)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, errors.Join(l.Close(), photos.Close())) })
	_, err = l.Pin(t.Context(), nil)
	require.NoError(t, err)
	return l
}

func collected(subject string) []lifecycle.Event {
	return []lifecycle.Event{
		{Type: lifecycle.ConsentGranted, Subject: subject, At: daysAgo(100), Purpose: "biometric"},
		{Type: lifecycle.ItemAdded, Subject: subject, At: daysAgo(100), Purpose: "biometric", Processor: "photos", Ref: subject + ".jpg"},
	}
}

func withdrawnAgo(subject string, days int) lifecycle.Event {
	return lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: subject, At: daysAgo(days), Purpose: "biometric"}
}

func scrape(t testing.TB, engine *sweeper.Engine) string {
	answer := httptest.NewRecorder()
	alerts.Handler(engine, "1.2.3").ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	require.Equal(t, http.StatusOK, answer.Code)
	return answer.Body.String()
}

func assertSeries(t *testing.T, metrics string, want ...string) {
	t.Helper()
	for _, line := range want {
		assert.True(t, strings.Contains(metrics, "\nsweeperd_"+line+"\n"), "no series %s", line)
	}
}

func TestMetricsAreCleanAndDocumented(t *testing.T) {
	metrics := scrape(t, newLedger(t).Engine)
	names := func(pattern, text string) (found []string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			found = append(found, match[1])
		}
		return found
	}
	assert.ElementsMatch(t, names("(?m)^\\| `(sweeperd_\\w+)`", readText(t, "../docs/metrics.md")),
		append(names(`# TYPE (sweeperd_\w+)`, metrics), "sweeperd_config_last_reload_successful"))
	assertSeries(t, metrics, `cases{status="exempt",trigger="rtbf"} 0`, `erasures_total{outcome="failed",processor="photos"} 0`,
		`sweep_last_success_timestamp_seconds{sweep="recheck"} 0`, `build_info{version="1.2.3"} 1`,
		`expired_total{rule="scratch"} 0`, `expire_backlog{rule="scratch"} 0`, `expire_unaccepted{rule="scratch"} 1`, `source_stale{source="app"} 1`)

	check := exec.Command(testserver.Program(t, "promtool"), "check", "metrics")
	check.Stdin = strings.NewReader(metrics)
	out, err := check.CombinedOutput()
	assert.NoError(t, err, "%s", out)
}

func TestMetricsFollowTheLedger(t *testing.T) {
	l := newLedger(t, func(o *sweeper.Options) { o.Sources = nil })
	by := sweeper.Caller{Name: "test"}
	events := []lifecycle.Event{
		withdrawnAgo("W-late", 40), withdrawnAgo("W-waiting", 28), withdrawnAgo("W-held", 40),
		{Type: lifecycle.HoldPlaced, Subject: "W-held", At: daysAgo(35), Hold: "suit", Basis: "legal_claims", Authority: "legal", ReviewAt: daysAgo(1)},
		{Type: lifecycle.ErasureRequested, Subject: "W-unapproved", At: daysAgo(28), Trigger: "rtbf"},
	}
	for _, subject := range []string{"W-late", "W-waiting", "W-held", "W-unapproved"} {
		events = append(events, collected(subject)...)
		require.NoError(t, os.WriteFile(filepath.Join(l.photos, subject+".jpg"), []byte("face"), 0o600))
	}
	_, err := l.Record(t.Context(), by, events)
	require.NoError(t, err)
	for _, days := range []int{40, 28, 27, 1} {
		_, err = l.OpenRequest(t.Context(), by, sweeper.NewRequest{Subject: "W-waiting", Kind: "access_request", RequestedAt: daysAgo(days)})
		require.NoError(t, err)
	}

	metrics := scrape(t, l.Engine)
	assertSeries(t, metrics, `cases_overdue{trigger="consent_withdrawal"} 1`, `cases_at_risk{trigger="consent_withdrawal"} 0`, `cases_at_risk{trigger="rtbf"} 1`,
		`cases{status="exempt",trigger="consent_withdrawal"} 1`, `holds_review_due 1`, `items{processor="photos"} 4`, `paused 0`,
		`requests_overdue{kind="access_request"} 1`, `requests_at_risk{kind="access_request"} 2`, `requests_pending{kind="access_request"} 4`,
		`next_deadline_timestamp_seconds{trigger="rtbf"} 1.7781984e+09`, `sweep_due_timestamp_seconds{sweep="cleanup"} 1.7779788e+09`, `sweep_due_timestamp_seconds{sweep="recheck"} 0`)
	assert.NotContains(t, metrics, "W-")

	_, err = l.Run(t.Context(), by, sweeper.RunOptions{})
	require.NoError(t, err)
	_, err = l.Pause(t.Context(), by, "")
	require.NoError(t, err)
	assertSeries(t, scrape(t, l.Engine), `cases_overdue{trigger="consent_withdrawal"} 0`, `erasures_total{outcome="deleted",processor="photos"} 1`,
		`sweep_last_success_timestamp_seconds{sweep="cleanup"} 1.7779752e+09`, `paused 1`, `cases_at_risk{trigger="consent_withdrawal"} 1`)
}

func TestTheFileShowsAProcessorThatHasGone(t *testing.T) {
	l := newLedger(t)
	path := filepath.Join(t.TempDir(), "sweeperd.prom")
	require.NoError(t, alerts.WriteFile(t.Context(), l.Engine, "1.2.3", path))
	assertSeries(t, readText(t, path), `processor_up{processor="photos"} 1`)
	assert.NotContains(t, readText(t, path), "go_goroutines", "node_exporter has its own")

	require.NoError(t, os.RemoveAll(l.photos))
	require.NoError(t, alerts.WriteFile(t.Context(), l.Engine, "1.2.3", path))
	assertSeries(t, readText(t, path), `processor_up{processor="photos"} 0`)
}

func TestAFailedReadFailsTheScrapeAndKeepsTheFile(t *testing.T) {
	l := newLedger(t)
	path := filepath.Join(t.TempDir(), "sweeperd.prom")
	require.NoError(t, alerts.WriteFile(t.Context(), l.Engine, "1.2.3", path))
	before := readText(t, path)
	require.NoError(t, l.Close())

	assert.HTTPStatusCode(t, alerts.Handler(l.Engine, "1.2.3").ServeHTTP, http.MethodGet, "/metrics", nil, http.StatusInternalServerError)
	assert.ErrorContains(t, alerts.WriteFile(t.Context(), l.Engine, "1.2.3", path), path)
	assert.Equal(t, before, readText(t, path))
}

package console_test

import (
	"flag"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/robfig/cron/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

var screenshots = flag.String("screenshots", "", "a directory for pictures of every page")

func withSchedules(w *enginetest.World) {
	w.Options.Schedules = map[sweeper.Job]cron.Schedule{}
	for i, job := range sweeper.Jobs() {
		schedule, err := cron.ParseStandard(fmt.Sprintf("CRON_TZ=UTC 0 %d * * *", i+1))
		require.NoError(w.T, err)
		w.Options.Schedules[job] = schedule
	}
}

// busyMonth fills a site with cases in every state, and returns the addresses of its pages by name.
func busyMonth(t *testing.T, s *site) map[string]string {
	s.SetTime(time.Date(2026, time.May, 5, 4, 0, 0, 0, time.UTC))
	var events []lifecycle.Event
	for i := range 340 {
		id := fmt.Sprint("W-", 1000+i)
		events = append(events, lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: id, At: s.Ago(200), Purpose: enginetest.Purpose})
		s.PutPhoto(enginetest.Photo(id))
		events = append(events, lifecycle.Event{Type: lifecycle.ItemAdded, Subject: id, At: s.Ago(200), Purpose: enginetest.Purpose, Processor: "photos", Ref: enginetest.Photo(id)})
		if i < 96 {
			events = append(events, lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: id, At: s.Ago(1 + (i*i*i/7+i)%29), Purpose: enginetest.Purpose})
		}
	}
	s.Send(events...)
	var waiting []string
	for i, daysAgo := range []int{33, 28, 26, 19, 19, 12, 6} {
		id := fmt.Sprint("W-", 410+37*i)
		s.Collect(id, s.Ago(400))
		waiting = append(waiting, s.Send(lifecycle.Event{
			Type: lifecycle.ErasureRequested, Subject: id, At: s.Ago(daysAgo), Trigger: []string{"rtbf", "court_order"}[i%2], Evidence: "Signed letter, filed as ticket 4471",
		})[0].Case)
	}
	for i := range 7 {
		s.addPhoto("W-410", fmt.Sprintf("badge-%d.jpg", i+1))
	}
	s.approve("ops-2", waiting[0])
	held := s.Due("W-77")
	s.hold("W-77", "")
	s.Collect("W-88", s.Ago(100))
	failing := s.Withdraw("W-88", s.Ago(30))
	s.Vendor.Fail(enginetest.Voice("W-88"), http.StatusUnprocessableEntity)
	erased := s.Due("W-2")
	s.shredding("W-52")
	s.request("W-1201", 9)
	s.Sweep(sweeper.Recheck)
	s.Advance(5*time.Hour + 30*time.Minute)

	ops := s.as("ops-1")
	return map[string]string{
		"overview": "/", "approvals": "/console/approvals", "review": reviewOf(waiting[0], waiting[1], held),
		"approved": ops.confirm(ops.get(reviewOf(waiting[5])), "approve 1 case").url.Path,
		"failed":   ops.confirm(ops.get(reviewOf(failing)), "erase 1 case").url.Path,
		"cases":    "/console/cases?trigger=rtbf", "subject": pageOf("W-410"), "subject-erased": pageOf("W-2"), "subject-held": pageOf("W-77"),
		"tasks": "/console/tasks", "requests": "/console/requests", "holds": "/console/holds", "new-hold": "/console/holds/new", "runs": "/console/runs",
		"reports": "/console/reports", "monthly": "/console/reports/monthly?month=2026-05", "certificate": "/console/certificate?case=" + erased,
		"schedule": "/console/schedule", "rule": scratchRulePage,
		"erase": "/console/erase", "new-request": "/console/requests/new", "yearly": "/console/reports/yearly?year=2026", "letter": "/console/letter?case=" + erased,
		"not-found": pageOf(strings.Repeat("W", 256)),
	}
}

func TestEveryPageFitsAPhoneAndADesktopInLightAndDark(t *testing.T) {
	ctx := startChromium(t)
	s := newSite(t, withArchive, withSchedules, withScratchRule)
	pages := busyMonth(t, s)
	b := &tab{t, ctx, s}
	check := func(name, path string) {
		if path != "" {
			b.open(path)
		}
		assert.Equal(t, 1, evaluate[int](b, "document.querySelectorAll('h1').length"), name)
		assert.Empty(t, evaluate[[]string](b, `[...document.querySelectorAll('input:not([type=hidden]), select')].
			filter(field => !field.labels.length && !field.ariaLabel).map(field => field.name)`), "%s has fields with no label", name)
		for _, width := range []int64{375, 1200} {
			b.do(chromedp.EmulateViewport(width, 600))
			assert.LessOrEqual(t, evaluate[int64](b, "document.documentElement.scrollWidth"), width, "%s scrolls sideways", name)
			colors := map[string]bool{}
			for _, scheme := range []string{"light", "dark"} {
				b.scheme(scheme)
				colors[evaluate[string](b, "getComputedStyle(document.body).color")] = true
				if *screenshots != "" {
					picture, err := chromedp.Run(ctx, chromedp.FullScreenshot(100))
					require.NoError(t, err)
					require.NoError(t, os.WriteFile(filepath.Join(*screenshots, fmt.Sprintf("%s-%d-%s.png", name, width, scheme)), picture, 0o600))
				}
			}
			if name != "monthly" && name != "certificate" { // these are for paper
				assert.Len(t, colors, 2, "%s has one scheme only", name)
			}
		}
	}
	check("sign-in", "/")
	b.signIn("ops-1")
	for name, path := range pages {
		check(name, path)
	}

	b.site = newSite(t, withMailingList)
	b.signIn("ops-1")
	b.site.doubted("W-3")
	b.site.PutPhoto("007/a.jpg")
	b.site.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: "7", Purpose: enginetest.Purpose, At: b.site.Ago(100)})
	b.site.Withdraw("7", b.site.Ago(31))
	b.site.Sweep()
	for _, path := range []string{"doubts", "near-misses", "coverage?check=values", "identifiers", "erase", "safeguards", "checks?check=setup"} {
		name, _, _ := strings.Cut(path, "?")
		check("shop-"+name, "/console/"+path)
	}
	b.site.request("W-3", 1)
	b.open("/console/requests?kind=access_request")
	b.do(chromedp.Click(`//summary[.="Cancel…"]`))
	check("request-form", "")
	b.do(chromedp.Click(`//summary[.="Cancel…"]`), chromedp.Click(`//summary[.="Extend…"]`))
	b.do(chromedp.SetValue(`[action="/console/requests/extend"] [name="reason"]`, "paper files"))
	b.enter("by", "soon")
	check("refused", "")
	b.site = s
	b.signIn("ops-1")

	long := strings.Repeat("W", 240)
	s.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: long, At: s.Ago(90), Trigger: strings.Repeat("t", 64), Evidence: long},
		lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "W-77", Hold: long, Basis: "archiving", Authority: long})
	_, err := s.Pause(t.Context(), sweeper.Caller{Name: "ops-2"}, long)
	require.NoError(t, err)
	for name, path := range map[string]string{"overview": "/", "subject": pageOf(long), "holds": pageOf("W-77"), "approvals": "/console/approvals", "cases": "/console/cases?show=overdue"} {
		check("long-"+name, path)
	}
}

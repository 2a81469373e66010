package sweeper_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestWhatABackupBringsBackIsErasedAgain(t *testing.T) {
	w := enginetest.New(t)
	manyDueCases(w, 2)
	w.Sweep()
	assert.Empty(t, w.Show("W-000").Manifest.Items)
	w.Advance(31 * enginetest.Day) // the last look counts too
	w.PutPhoto("W-000/face.jpg")
	w.PutPhoto("W-000/unlisted.jpg")
	w.Account.AddVoice("voice-W-000", "voice-W-001")
	w.Send(biometricItem("W-9", "voices", "voice-W-001", 0))

	report := w.Sweep(sweeper.Recheck)
	assert.Equal(t, 1, report.Reappeared)
	assert.Zero(t, report.Orphans["photos"])
	assert.Zero(t, w.Sweep(sweeper.Recheck).Reappeared)
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.False(t, w.HasPhoto("W-000"))
	assert.Equal(t, []string{"voice-W-001"}, w.Account.Voices())
	rows := completionRowsOf(w, "W-000")
	require.Len(t, rows, 2)
	assert.Equal(t, []any{"reappeared", 3}, []any{rows[1].Meta.Trigger, *rows[1].Meta.RecordsErased})
}

func TestRefsAreKeptUntilALastLookHasWorked(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Sweep()
	w.Advance(29 * enginetest.Day)
	w.Sweep(sweeper.Recheck)
	w.Advance(2 * enginetest.Day)
	w.Account.AddVoice("voice-W-1")
	mount := unmountPhotos(w)
	w.Vendor.Fail("voice-W-1", http.StatusBadGateway)
	assert.Equal(t, 1, w.Sweep(sweeper.Recheck).Failed)

	mount()
	w.Vendor.Fail("voice-W-1", 0)
	w.Sweep(sweeper.Recheck, sweeper.Cleanup)
	assert.Empty(t, w.Account.Voices())
}

func TestOrphansAreReportedAndNeverErased(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	w.Collect("W-2", w.Ago(1))
	w.Sweep()
	w.Advance(30 * enginetest.Day)
	w.Sweep(sweeper.Recheck)
	want := []sweeper.Orphan{{Processor: "photos", Ref: "W-1/face.jpg"}, {Processor: "photos", Ref: "W-2/unlisted.jpg"}, {Processor: "photos", Ref: "stray.jpg"}}
	for _, orphan := range want {
		w.PutPhoto(orphan.Ref)
	}
	assert.Equal(t, 3, w.Sweep(sweeper.Recheck, sweeper.Cleanup).Orphans["photos"])
	var got []sweeper.Orphan
	require.NoError(t, w.Orphans(t.Context(), func(orphan sweeper.Orphan) error {
		got = append(got, orphan)
		return nil
	}))
	assert.ElementsMatch(t, want, got)
}

func TestNoByteOfAnErasedSubjectStaysInTheLedgerOrTheLog(t *testing.T) {
	var log bytes.Buffer
	w := enginetest.New(t, func(w *enginetest.World) {
		w.Options.Log = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	})
	// Those who go and those who stay share pages, which split over many commits. Some notes overflow a page.
	var deletions []lifecycle.Event
	for commit := range 15 {
		var events []lifecycle.Event
		for i := range 20 {
			n := commit*20 + i
			id := fmt.Sprint("W-", n*7919%1000)
			fate := []string{"gone", "kept"}[n%2]
			photo := fmt.Sprintf("%s/ref%s%d.jpg", id, fate, n)
			voice := fmt.Sprint("ref", fate, n)
			w.Account.AddVoice(voice)
			events = append(events, biometricGrant(id, w.Ago(90)), biometricItem(id, "photos", photo, w.Ago(90)), biometricItem(id, "voices", voice, w.Ago(90)),
				lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: id, Purpose: enginetest.Purpose, At: w.Ago(-1), IP: fmt.Sprintf("2001:db8:%d::%d", 1111*(1+n%2), n+1)},
				lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: id, Purpose: "account", Trigger: "rtbf", Evidence: strings.Repeat("note"+fate, 1+n%7*85)})
			if fate == "gone" {
				deletions = append(deletions, lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: id, At: w.Ago(31)})
			}
		}
		w.Send(events...)
	}
	w.Send(deletions...)
	found := func(pattern string) int {
		paths, err := filepath.Glob(w.Options.Ledger + "*")
		require.NoError(t, err)
		// Closing a file drops this process's locks on it, so another process reads them.
		return len(regexp.MustCompile(pattern).FindAll(append(catFiles(t, paths), log.Bytes()...), -1))
	}
	const notes = "notegone|2001:db8:1111:"
	require.Positive(t, found(notes))

	w.Vendor.Fail("refgone0", http.StatusInternalServerError)
	require.Equal(t, 1, w.Sweep().Failed)
	w.Vendor.Fail("refgone0", 0)
	w.Sweep()
	assert.Zero(t, found(notes))
	assert.GreaterOrEqual(t, found("refgone"), 300, "refs stay through the window")

	w.Advance(30 * enginetest.Day)
	w.Sweep(sweeper.Recheck)
	assert.Zero(t, found("refgone"))
	for _, kept := range []string{"refkept", "notekept", "2001:db8:2222:"} {
		assert.GreaterOrEqual(t, found(kept), 150, kept)
	}
	assert.Contains(t, log.String(), "work failed")
}

func catFiles(t *testing.T, paths []string) []byte {
	content, err := exec.CommandContext(t.Context(), "cat", paths...).Output()
	require.NoError(t, err)
	return content
}

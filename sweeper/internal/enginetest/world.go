// Package enginetest sets up a real engine for tests: a ledger, keys, a directory of photos, an
// ElevenLabs stand-in on loopback, and a clock that the test moves.
package enginetest

import (
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/elevenlabs"
	"sweeperd/processors/elevenlabs/elevenlabstest"
	"sweeperd/processors/files"
	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// What a world's configuration and stand-in use.
const (
	Purpose = "biometric"
	APIKey  = "test-key"
	Day     = 24 * time.Hour
)

// World is an engine with the processors photos and voices, the purpose biometric, which uses
// both, and the purpose account, which uses none. Its triggers are the defaults.
type World struct {
	*sweeper.Engine
	T       testing.TB
	Options sweeper.Options
	Dir     string
	Photos  string
	Vendor  *elevenlabstest.Server
	Account *elevenlabstest.Account

	now atomic.Int64
}

// New builds a world whose processors are pinned. Each change may alter its Options first.
func New(t testing.TB, changes ...func(*World)) *World {
	t.Helper()
	w := &World{T: t, Dir: t.TempDir(), Vendor: elevenlabstest.New()}
	w.SetTime(time.Date(2026, time.May, 5, 10, 0, 0, 0, time.UTC))
	w.Photos = filepath.Join(w.Dir, "photos")
	w.Account = w.Vendor.AddAccount(APIKey, "user-1")
	require.NoError(t, os.Mkdir(w.Photos, 0o700))
	server := httptest.NewServer(w.Vendor)
	t.Cleanup(server.Close)

	w.Options = sweeper.Options{
		Ledger: filepath.Join(w.Dir, "state", "ledger.db"), Keys: filepath.Join(w.Dir, "keys"), MaxCasesPerRun: 500,
		Now: func() time.Time { return lifecycle.Time(w.now.Load()).Std() }, Processors: map[string]processors.Processor{},
		Policy: &lifecycle.Policy{
			Zone: time.UTC, BackupWindow: lifecycle.Days(30), WarnBefore: lifecycle.Days(7), Triggers: lifecycle.DefaultTriggers(),
			Processors: map[string]lifecycle.Processor{},
			Purposes:   map[string]lifecycle.Purpose{Purpose: {Retain: lifecycle.Years(3), Processors: []string{"photos", "voices"}}, "account": {}},
		},
	}
	voices := elevenlabs.Defaults().(*elevenlabs.Settings)
	voices.APIKey = processors.FixedSecret(APIKey)
	voices.BaseURL = server.URL
	w.AddProcessor("voices", voices)
	w.AddProcessor("photos", &files.Settings{Root: processors.Path(w.Photos), SubjectDir: "{subject}", Overwrite: true})
	for _, change := range changes {
		change(w)
	}

	var err error
	w.Engine, _, err = sweeper.Init(t.Context(), w.Options)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, w.Close()) })
	pinnings, err := w.Pin(t.Context(), nil)
	require.NoError(t, err)
	for _, pinning := range pinnings {
		require.Empty(t, pinning.Problem, pinning.Processor)
	}
	return w
}

// AddProcessor adds or replaces a processor in the options.
func (w *World) AddProcessor(name string, settings processors.Settings, after ...string) {
	w.T.Helper()
	processor, err := settings.Open()
	require.NoError(w.T, err)
	w.T.Cleanup(func() { require.NoError(w.T, processor.Close()) })
	traits := processor.Traits()
	w.Options.Processors[name] = processor
	w.Options.Policy.Processors[name] = lifecycle.Processor{Items: traits.Items, BySubject: traits.BySubject, Manual: traits.Manual, After: after}
}

// Reopen starts the engine again with the present options.
func (w *World) Reopen() {
	w.T.Helper()
	require.NoError(w.T, w.Close())
	engine, err := sweeper.Open(w.T.Context(), w.Options)
	require.NoError(w.T, err)
	w.Engine = engine
}

// SetTime sets the clock.
func (w *World) SetTime(t time.Time) { w.now.Store(int64(lifecycle.At(t))) }

// Advance moves the clock.
func (w *World) Advance(d time.Duration) { w.now.Add(d.Microseconds()) }

// Ago is a number of days before now.
func (w *World) Ago(days int) lifecycle.Time {
	return lifecycle.Time(w.now.Load()).Add(-time.Duration(days) * Day)
}

// Ops is the caller behind what a world does.
func Ops() sweeper.Caller { return sweeper.Caller{Name: "test"} }

// Send records events that must be accepted.
func (w *World) Send(events ...lifecycle.Event) []sweeper.Receipt {
	w.T.Helper()
	receipts, err := w.Record(w.T.Context(), Ops(), events)
	require.NoError(w.T, err)
	return receipts
}

// PutPhoto writes a file below the directory of photos.
func (w *World) PutPhoto(ref string) {
	w.T.Helper()
	path := filepath.Join(w.Photos, ref)
	require.NoError(w.T, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(w.T, os.WriteFile(path, []byte("a photo"), 0o600))
}

// HasPhoto reports whether a file is below the directory of photos.
func (w *World) HasPhoto(ref string) bool {
	_, err := os.Lstat(filepath.Join(w.Photos, ref))
	return err == nil
}

// Photo is the ref of the photo that Collect stores.
func Photo(subject string) string { return subject + "/face.jpg" }

// Voice is the ref of the voice that Collect stores.
func Voice(subject string) string { return "voice-" + subject }

// Collect stores a photo and a voice of a subject, and records them with the grant.
func (w *World) Collect(subject string, at lifecycle.Time) {
	w.T.Helper()
	w.PutPhoto(Photo(subject))
	w.Account.AddVoice(Voice(subject))
	w.Send(
		lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: subject, At: at, Purpose: Purpose},
		lifecycle.Event{Type: lifecycle.ItemAdded, Subject: subject, At: at, Purpose: Purpose, Processor: "photos", Ref: Photo(subject)},
		lifecycle.Event{Type: lifecycle.ItemAdded, Subject: subject, At: at, Purpose: Purpose, Processor: "voices", Ref: Voice(subject)},
	)
}

// Withdraw records a withdrawal and returns its case.
func (w *World) Withdraw(subject string, at lifecycle.Time) string {
	w.T.Helper()
	return w.Send(lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: subject, At: at, Purpose: Purpose})[0].Case
}

// Due collects for a subject who withdrew 31 days ago, and returns the case.
func (w *World) Due(subject string) string {
	w.T.Helper()
	w.Collect(subject, w.Ago(100))
	return w.Withdraw(subject, w.Ago(31))
}

// Kept counts which of the two things that Collect stored still exist.
func (w *World) Kept(subject string) (n int) {
	for _, exists := range []bool{w.HasPhoto(Photo(subject)), w.Account.HasVoice(Voice(subject))} {
		if exists {
			n++
		}
	}
	return n
}

// Sweep runs jobs, by default the three daily ones.
func (w *World) Sweep(jobs ...sweeper.Job) *sweeper.RunReport {
	w.T.Helper()
	report, err := w.Run(w.T.Context(), Ops(), sweeper.RunOptions{Jobs: jobs})
	require.NoError(w.T, err)
	return report
}

// Show reads a subject, whose chain must verify.
func (w *World) Show(subject string) *sweeper.Trail {
	w.T.Helper()
	trail, err := w.Trail(w.T.Context(), subject)
	require.NoError(w.T, err)
	require.True(w.T, trail.ChainVerified, "%s: %v", subject, trail.ChainBreak)
	return trail
}

// Rows decodes a subject's chain, which must verify.
func (w *World) Rows(subject string) (rows []audit.Row) {
	w.T.Helper()
	for _, link := range w.Show(subject).AuditLog {
		row, err := link.Row()
		require.NoError(w.T, err)
		rows = append(rows, row)
	}
	return rows
}

// Kinds lists the kinds of a subject's rows.
func (w *World) Kinds(subject string) (kinds []string) {
	w.T.Helper()
	for _, row := range w.Rows(subject) {
		kinds = append(kinds, row.Accessor.Kind)
	}
	return kinds
}

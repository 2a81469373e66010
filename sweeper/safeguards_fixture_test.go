package sweeper_test

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/files"
	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// manyDueCases is World.Due for many subjects, in one commit. It returns them and their cases.
func manyDueCases(w *enginetest.World, n int) (subjects, cases []string) {
	var events []lifecycle.Event
	for i := range n {
		id := fmt.Sprintf("W-%03d", i)
		w.PutPhoto(enginetest.Photo(id))
		w.Account.AddVoice(enginetest.Voice(id))
		subjects = append(subjects, id)
		events = append(events,
			lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: id, Purpose: enginetest.Purpose, At: w.Ago(31)}, biometricGrant(id, w.Ago(100)),
			biometricItem(id, "photos", enginetest.Photo(id), w.Ago(100)), biometricItem(id, "voices", enginetest.Voice(id), w.Ago(100)))
	}
	for i, receipt := range w.Send(events...) {
		if i%4 == 0 {
			cases = append(cases, receipt.Case)
		}
	}
	return subjects, cases
}

func biometricGrant(subject string, at lifecycle.Time) lifecycle.Event {
	return lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: subject, Purpose: enginetest.Purpose, At: at}
}

func biometricItem(subject, processor, ref string, at lifecycle.Time) lifecycle.Event {
	return lifecycle.Event{Type: lifecycle.ItemAdded, Subject: subject, Purpose: enginetest.Purpose, Processor: processor, Ref: ref, At: at}
}

func claimsHold(subject, purpose string) lifecycle.Event {
	return lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: subject, Purpose: purpose, Hold: "claim-1", Basis: "legal_claims", Authority: "court"}
}

func claimsRelease(subject string) lifecycle.Event {
	return lifecycle.Event{Type: lifecycle.HoldReleased, Subject: subject, Hold: "claim-1", Authority: "court"}
}

func cancelByOperator(w *enginetest.World, cases ...string) []sweeper.Cancellation {
	w.T.Helper()
	cancelled, err := w.Cancel(w.T.Context(), enginetest.Ops(), "ops-1", "a mistake", cases)
	require.NoError(w.T, err)
	return cancelled
}

func pauseByOperator(w *enginetest.World) {
	w.T.Helper()
	_, err := w.Pause(w.T.Context(), enginetest.Ops(), "a doubt")
	require.NoError(w.T, err)
}

func resumeByOperator(w *enginetest.World) {
	w.T.Helper()
	_, err := w.Resume(w.T.Context(), enginetest.Ops())
	require.NoError(w.T, err)
}

func dryRunOf(w *enginetest.World) *sweeper.Plan {
	w.T.Helper()
	plan, err := w.Plan(w.T.Context(), sweeper.RunOptions{}, 0)
	require.NoError(w.T, err)
	return plan
}

func completionRowsOf(w *enginetest.World, subject string) (rows []audit.Row) {
	w.T.Helper()
	for _, row := range w.Rows(subject) {
		if row.Result == lifecycle.ResultErased {
			rows = append(rows, row)
		}
	}
	return rows
}

func biometricConsentOf(w *enginetest.World, subject string) sweeper.Consent {
	w.T.Helper()
	return w.Show(subject).Manifest.Consent[enginetest.Purpose]
}

// execInFile runs statements on a SQLite file behind the engine's back.
func execInFile(t testing.TB, path, statements string) {
	t.Helper()
	db, err := sql.Open("sqlite", path+"?_pragma=busy_timeout(30000)")
	require.NoError(t, err)
	defer db.Close()
	_, err = db.Exec(statements)
	require.NoError(t, err)
}

// withAccountPapers gives the purpose account a directory of its own, below the world's.
func withAccountPapers(w *enginetest.World) {
	root := filepath.Join(w.Dir, "papers")
	require.NoError(w.T, os.Mkdir(root, 0o700))
	w.AddProcessor("papers", &files.Settings{Root: processors.Path(root), SubjectDir: "{subject}"})
	w.Options.Policy.Purposes["account"] = lifecycle.Purpose{Processors: []string{"papers"}}
}

// eraseFunc is a processor's Erase.
type eraseFunc = func(context.Context, []processors.Target) []processors.Result

type interceptedProcessor struct {
	processors.Processor
	erase eraseFunc
}

func (p interceptedProcessor) Erase(ctx context.Context, targets []processors.Target) []processors.Result {
	return p.erase(ctx, targets)
}

// interceptErase puts a function around a real processor's Erase, until the returned one is called.
func interceptErase(w *enginetest.World, name string, wrap func(inner eraseFunc) eraseFunc) (undo func()) {
	inner := w.Options.Processors[name]
	w.Options.Processors[name] = interceptedProcessor{inner, wrap(inner.Erase)}
	return func() { w.Options.Processors[name] = inner }
}

// afterFirstErase calls do when a processor's first Erase has returned. A lane makes one call at a time.
func afterFirstErase(w *enginetest.World, name string, do func()) {
	first := true
	interceptErase(w, name, func(inner eraseFunc) eraseFunc {
		return func(ctx context.Context, targets []processors.Target) []processors.Result {
			results := inner(ctx, targets)
			if first {
				first = false
				do()
			}
			return results
		}
	})
}

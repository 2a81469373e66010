package report_test

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/manual"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

// exported returns a subject's export and its entries by path.
func exported(w *enginetest.World, subject string) (*report.DataExport, map[string]string) {
	w.T.Helper()
	var out bytes.Buffer
	export, err := report.WriteData(w.T.Context(), w.Engine, enginetest.Ops(), subject, &out)
	require.NoError(w.T, err)
	assert.Equal(w.T, fmt.Sprintf("%x", sha256.Sum256(out.Bytes())), export.SHA256)
	archive, err := zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))
	require.NoError(w.T, err)
	entries := map[string]string{}
	for _, entry := range archive.File {
		content, err := fs.ReadFile(archive, entry.Name)
		require.NoError(w.T, err)
		entries[entry.Name] = string(content)
	}
	return export, entries
}

func addPhoto(w *enginetest.World, subject, ref string) {
	w.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: subject, Purpose: enginetest.Purpose, Processor: "photos", Ref: ref})
}

func TestAnExportHasThePersonsDataAndNobodyElses(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) { w.AddProcessor("paper", &manual.Settings{Instructions: "Shred the form."}) })
	w.Collect("W-1", w.Ago(100))
	w.Collect("W-10", w.Ago(100))
	for _, ref := range []string{"W-1/<b>#1?.jpg", "W-1/theirs.jpg", "team.jpg"} {
		w.PutPhoto(ref)
	}
	addPhoto(w, "W-10", "W-1/theirs.jpg")
	addPhoto(w, "W-10", "team.jpg")
	addPhoto(w, "W-1", "team.jpg")
	addPhoto(w, "W-1", "lost.jpg")

	export, entries := exported(w, "W-1")
	var photos []string
	for path, content := range entries {
		assert.NotContains(t, path+content, "W-10")
		if name, isPhoto := strings.CutPrefix(path, "data/photos/"); isPhoto {
			photos = append(photos, name)
			assert.Equal(t, "a photo", content)
		}
	}
	assert.ElementsMatch(t, []string{"W-1/face.jpg", "W-1/_b_#1_.jpg"}, photos)
	assert.Contains(t, entries["manifest.json"], `"path": "data/voices/`)
	var leftOut []string
	for _, omission := range export.LeftOut {
		if omission.Processor == "photos" {
			leftOut = append(leftOut, omission.Name)
		}
	}
	assert.ElementsMatch(t, []string{"team.jpg", "W-1/theirs.jpg", "lost.jpg"}, leftOut)
	assert.Equal(t, "paper", export.Missing[0].Processor)

	index := entries["index.html"]
	assert.Contains(t, index, `<a href="data/photos/W-1/_b_%231_.jpg" download><bdi>W-1/&lt;b&gt;#1?.jpg</bdi>`)
	assert.Contains(t, index, "we keep it until 25 January 2029")
	assert.NotContains(t, index, "://")

	rows := w.Rows("W-1")
	assert.Equal(t, []string{lifecycle.KindDataExported, lifecycle.KindRequestServed}, w.Kinds("W-1")[len(rows)-2:])
	assert.Equal(t, export.SHA256, rows[len(rows)-2].Meta.ArchiveSHA256)
}

func TestAnExportIsWholeOrItFails(t *testing.T) {
	for name, damage := range map[string]func(*enginetest.World){
		"a vendor fails": func(w *enginetest.World) { w.Vendor.Fail(enginetest.Voice("W-1"), http.StatusUnprocessableEntity) },
		"not mounted":    func(w *enginetest.World) { require.NoError(t, os.Remove(filepath.Join(w.Photos, ".sweeperd-root"))) },
		"another spelling": func(w *enginetest.World) {
			w.PutPhoto("loose.jpg")
			addPhoto(w, "W-1", "LOOSE.jpg")
		},
		"an edited item": func(w *enginetest.World) { tamper(w, "UPDATE items SET purpose = 'account'") },
	} {
		t.Run(name, func(t *testing.T) {
			w := enginetest.New(t)
			w.Collect("W-1", w.Ago(100))
			damage(w)
			_, err := report.WriteData(t.Context(), w.Engine, enginetest.Ops(), "W-1", io.Discard)
			require.ErrorAs(t, err, new(*lifecycle.Refusal))
			subject, err := w.Subject(t.Context(), "W-1")
			require.NoError(t, err)
			assert.Empty(t, subject.Requests, "no request counts as answered")
		})
	}
}

// busyOnce is a processor that hands out two files for the subject, and is busy once between them.
type busyOnce struct {
	processors.Processor
	wasBusy bool
}

func (p *busyOnce) Export(_ context.Context, target processors.Target, archive processors.Archive) error {
	if err := archive.AddFile("first", time.Time{}, strings.NewReader("1")); err != nil {
		return err
	}
	if !p.wasBusy {
		p.wasBusy = true
		return &processors.BusyError{Err: errors.New("busy")}
	}
	return archive.AddFile("second", time.Time{}, strings.NewReader("2"))
}

func TestABusyProcessorIsAskedAgainAndAddsNothingTwice(t *testing.T) {
	w := enginetest.New(t, func(w *enginetest.World) { w.Options.Processors["photos"] = markedBusy(w.Options.Processors["photos"]) })
	w.PutPhoto("W-1/face.jpg")
	export, entries := exported(w, "W-1")
	assert.Equal(t, 2, export.Files)
	assert.Equal(t, "12", entries["data/photos/first"]+entries["data/photos/second"])
}

func markedBusy(photos processors.Processor) processors.Processor {
	return struct {
		*busyOnce
		processors.Marker
	}{&busyOnce{Processor: photos}, photos.(processors.Marker)}
}

func TestAnExportStreams(t *testing.T) {
	const size = 128 << 20
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(100))
	require.NoError(t, os.Truncate(filepath.Join(w.Photos, enginetest.Photo("W-1")), size))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	export, err := report.WriteData(t.Context(), w.Engine, enginetest.Ops(), "W-1", io.Discard)
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	assert.Greater(t, export.Bytes, int64(size))
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(size/4))
}

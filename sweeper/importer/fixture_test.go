package importer

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"

	"sweeperd/sweeper/lifecycle"
)

// testOptions has a zone that is not UTC, so that a lost zone shows.
func testOptions(t testing.TB) Options {
	zone, err := time.LoadLocation("Europe/Zurich")
	require.NoError(t, err)
	return Options{
		Now: lifecycle.At(time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)),
		Policy: &lifecycle.Policy{
			Zone: zone,
			Purposes: map[string]lifecycle.Purpose{
				"biometric": {Processors: []string{"photos", "voices", "archive"}},
				"account":   {Processors: []string{"gotrue", "shop", "archive"}},
			},
			Processors: map[string]lifecycle.Processor{
				"photos": {Items: true}, "voices": {Items: true}, "gotrue": {Items: true}, "archive": {Items: true},
				"shop": {BySubject: true},
			},
		},
	}
}

// readTexts reads files named 1, 2 and so on, in a directory that it hides from errors.
func readTexts(t *testing.T, options Options, texts ...string) (batch *Batch, message string) {
	t.Helper()
	dir := t.TempDir() + string(filepath.Separator)
	var paths []string
	for i, text := range texts {
		paths = append(paths, fmt.Sprint(dir, i+1))
		require.NoError(t, os.WriteFile(paths[i], []byte(text), 0o600))
	}
	batch, err := ReadFiles(t.Context(), paths, options)
	if err != nil {
		require.Nil(t, batch)
		require.ErrorAs(t, err, new(*Error))
		return nil, strings.ReplaceAll(err.Error(), dir, "")
	}
	t.Cleanup(func() { require.NoError(t, batch.Close()) })
	return batch, ""
}

func accepted(t *testing.T, texts ...string) *Batch {
	t.Helper()
	batch, message := readTexts(t, testOptions(t), texts...)
	require.Empty(t, message)
	return batch
}

func refusal(t *testing.T, texts ...string) string {
	t.Helper()
	_, message := readTexts(t, testOptions(t), texts...)
	require.NotEmpty(t, message, "the input was accepted")
	return message
}

func eventsOf(t *testing.T, batch *Batch) (events []lifecycle.Event) {
	t.Helper()
	require.NoError(t, batch.Each(func(e lifecycle.Event, _ string, _ int) error {
		events = append(events, e)
		return nil
	}))
	require.Equal(t, len(events), batch.Len())
	return events
}

// summaries gives each event as one line of the values that it has.
func summaries(t *testing.T, batch *Batch) (lines []string) {
	t.Helper()
	for _, e := range eventsOf(t, batch) {
		line := e.Subject + " " + string(e.Type)
		for _, value := range []string{e.At.String(), e.Purpose, e.RetentionUntil.String(), e.Processor, e.Ref, e.CreatedByKind, e.CreatedByID} {
			if value != "" {
				line += " " + value
			}
		}
		lines = append(lines, line)
	}
	return lines
}

func encoded(t *testing.T, as encoding.Encoding, text string) string {
	t.Helper()
	text, err := as.NewEncoder().String(text)
	require.NoError(t, err)
	return text
}

package importer

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/lifecycle"
)

const benchmarkSubjects = 1_000_000

// writeSubjects scatters the ids, so that the sort has its full work to do.
func writeSubjects(b *testing.B, header, format string) string {
	path := filepath.Join(b.TempDir(), "input")
	file, err := os.Create(path)
	require.NoError(b, err)
	out := bufio.NewWriter(file)
	fmt.Fprint(out, header)
	for i := range benchmarkSubjects {
		fmt.Fprintf(out, format, i*7919%benchmarkSubjects)
	}
	require.NoError(b, out.Flush())
	require.NoError(b, file.Close())
	return path
}

// BenchmarkReadFiles reads a million subjects with a grant and an item each. Its peer only
// unmarshals the same lines: it neither checks nor sorts them.
func BenchmarkReadFiles(b *testing.B) {
	const lines = `{"type":"consent_granted","subject":"W-%[1]d","at":"2025-03-14T09:30:00Z","purpose":"biometric"}
{"type":"item_added","subject":"W-%[1]d","at":"2025-03-14T09:31:00Z","purpose":"biometric","processor":"photos","ref":"W-%[1]d/face.jpg"}
`
	events := writeSubjects(b, "", lines)
	b.Run("jsonl", func(b *testing.B) { measure(b, func() int { return countEvents(b, events) }) })
	b.Run("csv", func(b *testing.B) {
		rows := writeSubjects(b, "subject,granted_at,photos\n", "W-%[1]d,2025-03-14 09:30:00,W-%[1]d/face.jpg\n")
		measure(b, func() int { return countEvents(b, rows) })
	})
	b.Run("peer", func(b *testing.B) { measure(b, func() int { return countUnmarshalled(b, events) }) })
}

func measure(b *testing.B, read func() (events int)) {
	b.ReportAllocs()
	for b.Loop() {
		require.Equal(b, 2*benchmarkSubjects, read())
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(b.N*benchmarkSubjects)/b.Elapsed().Seconds(), "subjects/s")
	b.ReportMetric(float64(memory.Sys)/1e6, "process-peak-MB")
}

func countEvents(b *testing.B, path string) (count int) {
	batch, err := ReadFiles(b.Context(), []string{path}, testOptions(b))
	require.NoError(b, err)
	defer batch.Close()
	require.NoError(b, batch.Each(func(lifecycle.Event, string, int) error {
		count++
		return nil
	}))
	return count
}

func countUnmarshalled(b *testing.B, path string) int {
	file, err := os.Open(path)
	require.NoError(b, err)
	defer file.Close()
	decoder := json.NewDecoder(bufio.NewReader(file))
	for count := 0; ; count++ {
		if err := decoder.Decode(new(lifecycle.Event)); err != nil {
			require.ErrorIs(b, err, io.EOF)
			return count
		}
	}
}

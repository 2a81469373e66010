package bench

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var (
	rounds = flag.Int("rounds", 3, "how often each side runs")
	shrink = flag.Int("shrink", 1, "divide every size by this, for a quick look")
)

func sized(n int) int { return max(1, n / *shrink) }

// result is one timed piece of work.
type result struct {
	took   time.Duration
	work   time.Duration // processor time
	peakMB float64       // the peak memory of the process; it is only known on Linux
	output []byte
}

// side is one way to do the work. It makes its own fresh data, which is not timed.
type side struct {
	name string
	run  func() result
}

// compare runs the sides in turns. It prints the median of each, and its ratio to the first side's.
func compare(b *testing.B, units int, unit string, sides ...side) {
	times := make([][]float64, len(sides))
	peaks := make([]float64, len(sides))
	for range *rounds {
		for i, s := range sides {
			r := s.run()
			times[i] = append(times[i], r.took.Seconds())
			peaks[i] = max(peaks[i], r.peakMB)
		}
	}
	fmt.Printf("\n%s: %d %s\n", b.Name(), units, unit)
	for i, s := range sides {
		slices.Sort(times[i])
		median := times[i][len(times[i])/2]
		line := fmt.Sprintf("  %-34s %8.3f s (%.3f to %.3f)", s.name, median, times[i][0], slices.Max(times[i]))
		if units > 1 {
			line += fmt.Sprintf(" %9.0f %s/s", float64(units)/median, unit)
		}
		if peaks[i] > 0 {
			line += fmt.Sprintf("  peak %3.0f MB", peaks[i])
		}
		if i > 0 {
			line += fmt.Sprintf("  time over the first's: %.2f", median/times[0][len(times[0])/2])
		}
		fmt.Println(line)
	}
	b.ReportMetric(0, "ns/op")
}

// timed runs a command that must succeed. It first flushes the writes that made the data, so that they are not timed.
func timed(b *testing.B, cmd *exec.Cmd) (r result) {
	var out, log bytes.Buffer
	cmd.Stdout = &out
	cmd.Stderr = &log
	syscall.Sync()
	started := time.Now()
	require.NoError(b, cmd.Start())
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	for {
		select {
		case err := <-done:
			r.took = time.Since(started)
			r.work = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
			r.output = out.Bytes()
			require.NoError(b, err, "%s\n%.2000s\n%.2000s", cmd, &out, &log)
			return r
		case <-time.After(20 * time.Millisecond):
			// The peak is read from /proc, because the figure in rusage starts from the parent's peak.
			r.peakMB = max(r.peakMB, memoryMB(cmd.Process.Pid, "VmHWM"))
		}
	}
}

func memoryMB(pid int, field string) float64 {
	status, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/status")
	_, rest, _ := strings.Cut(string(status), field+":")
	var kilobytes float64
	_, _ = fmt.Sscan(rest, &kilobytes)
	return kilobytes * 1024 / 1e6
}

func shell(b *testing.B, dir, script string) result {
	cmd := exec.Command("sh", "-c", script)
	cmd.Dir = dir
	return result{took: timed(b, cmd).took}
}

package sweeper_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"fmt"
	"os"
	"regexp"
	"runtime/debug"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// scatteredEvents yields events for subjects whose ids follow no order, as live traffic has them.
type scatteredEvents struct {
	subjects int
	of       func(n int, subject string) []lifecycle.Event
}

func (s scatteredEvents) Each(visit func(lifecycle.Event, string, int) error) error {
	for n := range s.subjects {
		for _, event := range s.of(n, fmt.Sprintf("W-%08x", uint32(n)*2654435761)) {
			if err := visit(event, "", n); err != nil {
				return err
			}
		}
	}
	return nil
}

// sealedLedgerOf has the engine write the rows: each subject has a grant, two items and a
// withdrawal, and half of them are erased.
func sealedLedgerOf(b *testing.B, rows int) *enginetest.World {
	w := enginetest.New(b, func(w *enginetest.World) { w.Options.MaxCasesPerRun = rows })
	for _, of := range []func(int, string) []lifecycle.Event{
		func(_ int, subject string) []lifecycle.Event {
			grant := lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: subject, At: w.Ago(100), Purpose: enginetest.Purpose}
			front := grant
			front.Type = lifecycle.ItemAdded
			front.Processor = "photos"
			front.Ref = subject + "/front.jpg"
			side := front
			side.Ref = subject + "/side.jpg"
			return []lifecycle.Event{grant, front, side}
		},
		func(n int, subject string) []lifecycle.Event {
			return []lifecycle.Event{{Type: lifecycle.ConsentWithdrawn, Subject: subject, At: w.Ago(1 + n%2*30), Purpose: enginetest.Purpose}}
		},
	} {
		_, err := w.Import(b.Context(), enginetest.Ops(), scatteredEvents{rows / 5, of}, sweeper.ImportOptions{})
		require.NoError(b, err)
	}
	require.Equal(b, rows/10, w.Sweep().Completed)
	checkpoint, err := w.Seal(b.Context())
	require.NoError(b, err)
	require.EqualValues(b, rows, checkpoint.Size)
	w.Reopen()
	return w
}

// readAndHMAC is the bare loop: one query, and one HMAC for each row.
func readAndHMAC(b *testing.B, db *sql.DB, order string) (count int) {
	rows, err := db.Query("SELECT body, row_hmac FROM audit_rows ORDER BY " + order)
	require.NoError(b, err)
	defer rows.Close()
	mac := hmac.New(sha256.New, make([]byte, 32))
	var body, prev sql.RawBytes
	var sum, text []byte
	for ; rows.Next(); count++ {
		if err := rows.Scan(&body, &prev); err != nil {
			b.Fatal(err)
		}
		mac.Reset()
		mac.Write(prev)
		mac.Write(body)
		sum = mac.Sum(sum[:0])
		text = hex.AppendEncode(text[:0], sum)
	}
	require.NoError(b, rows.Err())
	return count
}

type verifyCost struct{ wall, cpu time.Duration }

func (c *verifyCost) add(b *testing.B, work func()) {
	cpu := func() time.Duration {
		var usage syscall.Rusage
		require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	started := time.Now()
	used := cpu()
	work()
	c.wall += time.Since(started)
	c.cpu = c.cpu + cpu() - used
}

// BenchmarkVerify runs Verify and the bare loop in turns on one ledger. "of-bare" is the ratio of
// their rates when the loop reads the table in its own order, and "of-by-chain" when it reads chain
// after chain, as it must to follow one. "-cpu" is the same by processor time.
func BenchmarkVerify(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprintf("rows=%d", rows), func(b *testing.B) {
			w := sealedLedgerOf(b, rows)
			db, err := sql.Open("sqlite", w.Options.Ledger)
			require.NoError(b, err)
			defer db.Close()
			debug.FreeOSMemory()
			peakIsReset := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) == nil
			var bare, byChain, verify verifyCost
			for b.Loop() {
				bare.add(b, func() { require.Equal(b, rows, readAndHMAC(b, db, "seq")) })
				byChain.add(b, func() { require.Equal(b, rows, readAndHMAC(b, db, "subject, seq")) })
				verify.add(b, func() {
					verdict, err := w.Verify(b.Context(), sweeper.VerifyOptions{})
					require.NoError(b, err)
					require.True(b, verdict.OK)
					require.EqualValues(b, rows, verdict.Rows)
				})
			}
			b.ReportMetric(float64(rows*b.N)/verify.wall.Seconds(), "rows/s")
			b.ReportMetric(float64(rows*b.N)/bare.wall.Seconds(), "bare-rows/s")
			b.ReportMetric(bare.wall.Seconds()/verify.wall.Seconds(), "of-bare")
			b.ReportMetric(bare.cpu.Seconds()/verify.cpu.Seconds(), "of-bare-cpu")
			b.ReportMetric(byChain.wall.Seconds()/verify.wall.Seconds(), "of-by-chain")
			b.ReportMetric(byChain.cpu.Seconds()/verify.cpu.Seconds(), "of-by-chain-cpu")
			status, _ := os.ReadFile("/proc/self/status")
			if peak := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status); peak != nil && peakIsReset {
				kB, _ := strconv.Atoi(string(peak[1]))
				b.ReportMetric(float64(kB)/1000, "peak-RSS-MB")
			}
		})
	}
}

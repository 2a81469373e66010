package api_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

const (
	ledgerSubjects = 100_000
	clients        = 32
	// turn is how long one side of a comparison runs before the other does, so that both meet the same noise.
	turn = time.Second
)

// BenchmarkHTTP works on one ledger of 100,000 subjects, with the clients in the server's process.
func BenchmarkHTTP(b *testing.B) {
	s := newSite(b, func(w *enginetest.World) {
		w.Options.MaxCasesPerRun = ledgerSubjects
		w.Options.Now = time.Now
	})
	s.SetTime(time.Now())
	s.fill("W-", ledgerSubjects, false)
	health := func(out []byte) []byte { return append(out, "GET /healthz HTTP/1.1\r\nHost: sweeperd\r\n\r\n"...) }

	b.Run("guard", func(b *testing.B) {
		s.compare(b, load{"healthz", clients, health}, load{"guard", clients, guardRequest})
	})
	b.Run("events", func(b *testing.B) {
		s.compare(b, load{"one-client", 1, eventRequest}, load{"32-clients", clients, eventRequest})
	})
	b.Run("sweep", s.benchmarkDuringSweep)
}

// benchmarkDuringSweep fails on any answer but 200.
func (s *site) benchmarkDuringSweep(b *testing.B) {
	const due = 5000
	var guards, events int64
	var took time.Duration
	for b.Loop() {
		b.StopTimer()
		s.fill("D"+strconv.Itoa(rand.Int())+"-", due, true)
		b.StartTimer()
		ctx, done := context.WithCancel(b.Context())
		var group errgroup.Group
		group.Go(func() error { return s.drive(ctx, load{"guard", clients, guardRequest}, &guards) })
		group.Go(func() error { return s.drive(ctx, load{"events", clients, eventRequest}, &events) })
		started := time.Now()
		report, err := s.Run(b.Context(), enginetest.Ops(), sweeper.RunOptions{})
		took += time.Since(started)
		done()
		require.NoError(b, errors.Join(err, group.Wait()))
		require.Equal(b, due, report.Completed)
	}
	b.ReportMetric(float64(guards)/took.Seconds(), "guard/s")
	b.ReportMetric(float64(events)/took.Seconds(), "events/s")
	b.ReportMetric(float64(due*b.N)/took.Seconds(), "cases/s")
}

// fill records subjects with a consent and a photo. Only those who are due get a file.
func (s *site) fill(prefix string, n int, due bool) {
	var events []lifecycle.Event
	for i := range n {
		id := prefix + strconv.Itoa(i)
		events = append(events,
			lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: id, At: s.Ago(100), Purpose: enginetest.Purpose},
			lifecycle.Event{Type: lifecycle.ItemAdded, Subject: id, At: s.Ago(100), Purpose: enginetest.Purpose, Processor: "photos", Ref: enginetest.Photo(id)})
		if due {
			s.PutPhoto(enginetest.Photo(id))
			events = append(events, lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: id, At: s.Ago(31), Purpose: enginetest.Purpose})
		}
	}
	for batch := range slices.Chunk(events, 12_000) {
		s.Send(batch...)
	}
}

func guardRequest(out []byte) []byte {
	out = strconv.AppendInt(append(out, "GET /v1/subjects/W-"...), rand.Int64N(ledgerSubjects), 10)
	return append(out, "/access?purpose=biometric HTTP/1.1\r\nHost: sweeperd\r\nAuthorization: Bearer "+app+"\r\n\r\n"...)
}

// eventRequest adds a new item to a known subject, so each one signs an audit row.
func eventRequest(out []byte) []byte {
	body := fmt.Sprintf(`[{"type":"item_added","subject":"W-%d","purpose":"biometric","processor":"voices","ref":"v%x"}]`, rand.IntN(ledgerSubjects), rand.Uint64())
	return fmt.Appendf(out, "POST /v1/events HTTP/1.1\r\nHost: sweeperd\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", app, len(body), body)
}

type load struct {
	name    string
	clients int
	request func([]byte) []byte
}

// compare runs two loads in turns. It reports their rates, the second's over the first's, and the
// processor time of one call, client included.
func (s *site) compare(b *testing.B, first, second load) {
	loads := [...]load{first, second}
	var answered [2]int64
	var took, worked [2]time.Duration
	for b.Loop() {
		for i, l := range loads {
			ctx, cancel := context.WithTimeout(b.Context(), turn)
			started := time.Now()
			before := processorTime(b)
			err := s.drive(ctx, l, &answered[i])
			took[i] += time.Since(started)
			worked[i] = worked[i] + processorTime(b) - before
			cancel()
			require.NoError(b, err)
		}
	}
	var rates [2]float64
	for i, l := range loads {
		rates[i] = float64(answered[i]) / took[i].Seconds()
		b.ReportMetric(rates[i], l.name+"/s")
		b.ReportMetric(float64(worked[i].Microseconds())/float64(answered[i]), "cpu-µs/"+l.name)
	}
	b.ReportMetric(rates[1]/rates[0], second.name+"/"+first.name)
	b.ReportMetric(0, "ns/op")
}

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// drive writes to bare connections: the cost of an http.Client would be on both sides, and flatter the ratios.
func (s *site) drive(ctx context.Context, l load, answered *int64) error {
	var group errgroup.Group
	for range l.clients {
		group.Go(func() error {
			conn, err := net.Dial("tcp", s.server.Listener.Addr().String())
			if err != nil {
				return err
			}
			defer conn.Close()
			in := bufio.NewReader(conn)
			out := []byte{}
			for ctx.Err() == nil && err == nil {
				out = l.request(out[:0])
				_, err = conn.Write(out)
				if err == nil {
					err = readOK(in)
				}
				atomic.AddInt64(answered, 1)
			}
			return err
		})
	}
	return group.Wait()
}

func readOK(in *bufio.Reader) error {
	response, err := http.ReadResponse(in, nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		body, _ := io.ReadAll(response.Body)
		return fmt.Errorf("%s: %s", response.Status, body)
	}
	_, err = io.Copy(io.Discard, response.Body)
	return err
}

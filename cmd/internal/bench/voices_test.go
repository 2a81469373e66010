package bench

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"sweeperd/processors/elevenlabs/elevenlabstest"
	"sweeperd/processors/processortest/testserver"
)

const (
	latency      = 50 * time.Millisecond
	voicesConfig = `
processors:
  voices: {type: elevenlabs, api_key: {file: key}, base_url: %q, concurrency: %d}
purposes:
  data: {processors: [voices]}
`
)

// vendor is a stand-in with one voice for each subject.
type vendor struct {
	*elevenlabstest.Server
	http    *httptest.Server
	account *elevenlabstest.Account
	voices  int
}

func newVendor(voices, limit int) *vendor {
	v := &vendor{Server: elevenlabstest.New(), voices: voices}
	v.http = httptest.NewServer(v)
	v.account = v.AddAccount("key", "bench")
	for i := range voices {
		v.account.AddVoice(subject(i))
	}
	v.SetLatency(latency)
	v.SetLimit(limit)
	return v
}

func (v *vendor) site(b *testing.B, concurrency int, config string) *site {
	s := newSite(b, fmt.Sprintf(voicesConfig, v.http.URL, concurrency)+config)
	s.write("key", []byte("key"))
	return s
}

func (v *vendor) allDue(w io.Writer) {
	for i := range v.voices {
		grant(w, subject(i))
		item(w, subject(i), "voices", subject(i))
		withdrawal(w, subject(i))
	}
}

func voices(b *testing.B) {
	const limit = 8
	n := sized(2000)
	onFreshVendor := func(do func(*vendor) result) func() result {
		return func() result {
			v := newVendor(n, limit)
			defer v.http.Close()
			r := do(v)
			require.Empty(b, v.account.Voices())
			return r
		}
	}
	ours := func(concurrency int) func() result {
		return onFreshVendor(func(v *vendor) result {
			s := v.site(b, concurrency, "")
			defer s.remove()
			s.load(v.allDue)
			r := s.run(n)
			fmt.Printf("  concurrency %d: %d calls, %d of them answered 429\n", concurrency, len(v.Calls()), v.Refused())
			return r
		})
	}
	compare(b, n, "voices",
		side{"sweeperd run", ours(limit)},
		side{"one DELETE each, 8 at once", onFreshVendor(func(v *vendor) result { return v.bareDeletes(b, limit) })},
		side{"the limit, by arithmetic", func() result { return result{took: time.Duration(n) * latency / limit} }},
		side{"sweeperd run, set above the limit", ours(limit + 4)})
}

func (v *vendor) bareDeletes(b *testing.B, workers int) result {
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: workers}}
	defer client.CloseIdleConnections()
	started := time.Now()
	var group sync.WaitGroup
	for first := range workers {
		group.Go(func() {
			for i := first; i < v.voices; i += workers {
				request, _ := http.NewRequestWithContext(b.Context(), http.MethodDelete, v.http.URL+"/v1/voices/"+subject(i), nil)
				request.Header.Set("xi-api-key", "key")
				if response, err := client.Do(request); err == nil {
					_, _ = io.Copy(io.Discard, response.Body)
					response.Body.Close()
				}
			}
		})
	}
	group.Wait()
	return result{took: time.Since(started)}
}

// daemons times idle daemons on PostgreSQL from the end of a pause to the last completed case.
func daemons(b *testing.B) {
	server := testserver.Postgres(b)
	n := sized(3000)
	run := func(count int) result {
		v := newVendor(n, 0)
		defer v.http.Close()
		s := v.site(b, 4, `ledger: {file: ledger}`+"\n"+`schedule: {cleanup: "@every 1s"}`)
		defer s.remove()
		s.write("ledger", []byte(server.NewDatabase(b)))
		s.load(v.allDue)
		s.sweeperd("pause")
		var address string
		for range count {

			daemon, _ := s.serve()
			defer daemon.stop()
			address = daemon.address
		}
		s.sweeperd("resume")
		started := time.Now()
		done := fmt.Sprintf(`sweeperd_cases{status="complete",trigger="consent_withdrawal"} %d`+"\n", n)
		require.Eventually(b, func() bool { return len(v.account.Voices()) == 0 && answers(address+"/metrics", done) }, 10*time.Minute, 50*time.Millisecond)
		return result{took: time.Since(started)}
	}
	compare(b, n, "voices", side{"three daemons", func() result { return run(3) }}, side{"one daemon", func() result { return run(1) }})
}

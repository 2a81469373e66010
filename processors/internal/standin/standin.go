// Package standin is what the stand-ins for outside services share: a record of calls, latency, a
// limit on concurrent calls, and a hook. It touches nothing but memory.
package standin

import (
	"encoding/json"
	"net/http"
	"slices"
	"sync"
	"time"
)

// Call is one request that a stand-in received.
type Call struct {
	Method string
	Path   string // as it was sent, still escaped
	Query  string
	Key    string
}

// Front records, delays and limits requests before a stand-in answers them.
type Front struct {
	mu            sync.Mutex
	calls         []Call
	latency       time.Duration
	limit, active int
	peak, refused int
	hook          func(*http.Request)
}

// Calls returns the requests received so far, in order.
func (f *Front) Calls() []Call {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.calls)
}

// SetLatency makes each request take this long.
func (f *Front) SetLatency(latency time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.latency = latency
}

// SetLimit answers 429 to a request that arrives while this many are being served. Zero is no limit.
func (f *Front) SetLimit(calls int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.limit = calls
}

// Peak is the most requests that were served at once.
func (f *Front) Peak() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.peak
}

// Refused counts the requests that were over the limit.
func (f *Front) Refused() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.refused
}

// OnRequest sets a function that is called on each request, before the request has any effect. It may
// block, and may call the stand-in's methods. Nil removes it.
func (f *Front) OnRequest(hook func(*http.Request)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.hook = hook
}

// Answer is a status and a body to send as JSON.
type Answer struct {
	Status int
	Body   any
}

// Serve records a request and sends what answer returns. If the request is over the limit, it sends busy
// instead.
func Serve(f *Front, w http.ResponseWriter, r *http.Request, key string, busy Answer, answer func() Answer) {
	f.mu.Lock()
	f.calls = append(f.calls, Call{Method: r.Method, Path: r.URL.EscapedPath(), Query: r.URL.RawQuery, Key: key})
	hook := f.hook
	latency := f.latency
	admitted := f.limit == 0 || f.active < f.limit
	if admitted {
		f.active++
		f.peak = max(f.peak, f.active)
	} else {
		f.refused++
	}
	f.mu.Unlock()

	reply := func() Answer {
		if admitted {
			// Free the slot before the reply is sent. Otherwise the caller's next request could find this one
			// still counted.
			defer f.leave()
		}
		if hook != nil {
			hook(r)
		}
		if !admitted {
			return busy
		}
		time.Sleep(latency)
		return answer()
	}()
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(reply.Status)
	_ = json.NewEncoder(w).Encode(reply.Body) // the caller may have hung up
}

func (f *Front) leave() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.active--
}

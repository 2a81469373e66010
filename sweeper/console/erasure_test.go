package console_test

import (
	"context"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// gate holds up the erasing of voices until it is opened. Photos come after voices, so they go
// only if the run goes on.
type gate struct {
	processors.Processor
	reached      chan struct{}
	opened       chan struct{}
	arrive, open func()
}

func newGate() *gate {
	g := &gate{reached: make(chan struct{}), opened: make(chan struct{})}
	g.arrive = sync.OnceFunc(func() { close(g.reached) })
	g.open = sync.OnceFunc(func() { close(g.opened) })
	return g
}

func (g *gate) install(w *enginetest.World) {
	g.Processor = w.Options.Processors["voices"]
	w.Options.Processors["voices"] = g
	comesAfterVoices(w, "photos")
}

func (g *gate) Erase(ctx context.Context, targets []processors.Target) []processors.Result {
	g.arrive()
	<-g.opened
	return g.Processor.Erase(ctx, targets)
}

func TestAnErasureOutlivesItsRequest(t *testing.T) {
	for _, cause := range []string{"the browser hangs up", "the write timeout passes"} {
		t.Run(cause, func(t *testing.T) {
			g := newGate()
			defer g.open()
			s := unstartedSite(t, g.install)
			handler := s.server.Config.Handler
			request := make(chan context.Context, 1)
			s.server.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.Method == http.MethodPost && r.URL.Path == "/console/review" {
					request <- r.Context()
					if cause == "the write timeout passes" {
						assert.NoError(t, http.NewResponseController(w).SetWriteDeadline(time.Unix(1, 0)))
					}
				}
				handler.ServeHTTP(w, r)
			})
			s.server.Start()
			ops := s.as("ops-1")
			review := ops.get(reviewOf(s.approvedOnce("W-1")))

			browser, hangUp := context.WithCancel(t.Context())
			defer hangUp()
			go func() {
				_, _ = ops.try(browser, http.MethodPost, review.url.RequestURI(), review.form("confirmation", "erase 1 case"))
			}()
			<-g.reached
			if cause == "the browser hangs up" {
				hangUp()
			}
			<-(<-request).Done()
			g.open()
			s.server.Close() // waits for the handler, which waits for the run
			assert.Zero(t, s.Kept("W-1"))
			assert.Equal(t, lifecycle.StatusComplete, s.Show("W-1").Cases[0].Status)
		})
	}
}

func TestASlowErasureShowsItsProgressAndStopsWithTheLifetime(t *testing.T) {
	g := newGate()
	defer g.open()
	s := newSite(t, g.install)
	ops := s.as("ops-1")
	review := ops.get(reviewOf(s.Due("W-1")))
	p := ops.post(review.url.RequestURI(), review.form("confirmation", "erase 1 case"))
	assert.Contains(t, p.text(), "0 of 1 case complete. This page updates by itself")

	<-g.reached
	s.endLifetime()
	g.open()
	assert.Contains(t, ops.settled(p).text(), "Erasure interrupted")
	assert.True(t, s.HasPhoto(enginetest.Photo("W-1")))
	runs, _, err := s.Runs(t.Context(), sweeper.Page{})
	require.NoError(t, err)
	assert.Equal(t, []string{"ops-1", "interrupted"}, []string{runs[0].Caller, runs[0].Stopped})
}

func TestAFailedDeletionIsNotReportedAsErased(t *testing.T) {
	s := newSite(t)
	id := s.Due("W-1")
	ops := s.as("ops-1")
	s.Vendor.Fail(enginetest.Voice("W-1"), http.StatusUnprocessableEntity)
	p := ops.confirm(ops.get(reviewOf(id)), "erase 1 case")
	assert.Contains(t, p.text(), "Not finished yet 0 of 1 case complete")
	assert.Contains(t, p.text(), "voices 1 item Failed")
	assert.NotContains(t, p.text(), "Certificate")
	assert.Equal(t, http.StatusConflict, ops.get("/console/certificate?case="+id).status)

	s.Vendor.Fail(enginetest.Voice("W-1"), 0)
	assert.Contains(t, ops.confirm(ops.get(reviewOf(id)), "erase 1 case").text(), "Erasure complete")
	assert.Zero(t, s.Kept("W-1"))
}

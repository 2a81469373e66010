package remote

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote/remotetest"
)

func TestEachStopsOnlyForAServiceThatStaysUnavailable(t *testing.T) {
	for name, c := range map[string]struct {
		err          error
		every, tried int
	}{
		"dead":                {ErrUnreachable, 1, 3},
		"busy":                {&processors.BusyError{Err: errors.New("429")}, 1, 3},
		"every other is lost": {ErrUnreachable, 2, 20},
		"each fails alone":    {errors.New("500"), 1, 20},
	} {
		tried := 0
		client := open(t, remotetest.Serve(t, http.NotFoundHandler()), 1)
		results := client.Each(t.Context(), 20, func(_ context.Context, i int) processors.Result {
			tried++
			if i%c.every == 0 {
				return processors.Result{Err: c.err}
			}
			return processors.Result{}
		})
		assert.Equal(t, c.tried, tried, name)
		assert.ErrorIs(t, results[18].Err, c.err, "%s: what was not tried must not read as gone", name)
	}
}

func TestEachFillsEverySlot(t *testing.T) {
	const slots = 8
	var arrived sync.WaitGroup
	arrived.Add(slots)
	client := open(t, remotetest.Serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		arrived.Done()
		arrived.Wait()
	})), slots)
	for _, result := range client.Each(t.Context(), slots, func(ctx context.Context, _ int) processors.Result {
		_, err := client.Do(ctx, get())
		return processors.Result{Err: err}
	}) {
		require.NoError(t, result.Err)
	}
}

func TestLaterBatchWaitsForItsTurnUnlessCancelled(t *testing.T) {
	address := remotetest.Serve(t, http.NotFoundHandler())
	synctest.Test(t, func(t *testing.T) {
		client := open(t, address, 1)
		gate := make(chan struct{})
		order := make(chan string, 4)
		for _, batch := range []string{"first", "second"} {
			go client.EachInTurn(t.Context(), 2, func(context.Context, int) processors.Result {
				order <- batch
				<-gate
				return processors.Result{}
			})
			synctest.Wait()
		}

		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		results := client.EachInTurn(cancelled, 1, func(ctx context.Context, _ int) processors.Result { return processors.Result{Err: ctx.Err()} })
		assert.ErrorIs(t, results[0].Err, context.Canceled)

		close(gate)
		assert.Equal(t, []string{"first", "first", "second", "second"}, []string{<-order, <-order, <-order, <-order})
	})
}

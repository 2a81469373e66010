package sweeper_test

import (
	"context"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
)

// slowReceiver takes the given time by the world's clock for each message, and then returns err.
func slowReceiver(t *testing.T, takes time.Duration, err error) (*enginetest.World, *atomic.Int32) {
	tries := new(atomic.Int32)
	w := enginetest.New(t, func(w *enginetest.World) {
		w.Options.Receivers = []sweeper.Receiver{{Name: "slow", Send: func(context.Context, string, []byte) error {
			tries.Add(1)
			w.Advance(takes)
			return err
		}}}
	})
	for n := range 60 {
		w.Withdraw(fmt.Sprint("W-", n), w.Ago(1))
	}
	return w, tries
}

func TestARunByHandWaitsOnlyBrieflyForAReceiver(t *testing.T) {
	for name, c := range map[string]struct {
		takes          time.Duration
		err            error
		tries, pending int
	}{
		"hanging": {15 * time.Second, assert.AnError, 1, 60},
		"slow":    {10 * time.Second, nil, 3, 57},
		"healthy": {900 * time.Millisecond, nil, 60, 0},
	} {
		t.Run(name, func(t *testing.T) {
			w, tries := slowReceiver(t, c.takes, c.err)
			require.NoError(t, w.NotifyBriefly(t.Context()))
			assert.EqualValues(t, c.tries, tries.Load())
			status, err := w.Status(t.Context())
			require.NoError(t, err)
			assert.Equal(t, c.pending, status.NotificationsPending)
		})
	}
}

func TestFailuresOfAReceiverCountAcrossBatches(t *testing.T) {
	w, tries := slowReceiver(t, 20*time.Second, assert.AnError)
	require.NoError(t, w.Notify(t.Context()))
	assert.EqualValues(t, 3, tries.Load())
}

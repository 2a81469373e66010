package sweeper_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
)

// refinedPlace is a processor whose identity has a part after ? that an earlier release did not pin.
type refinedPlace struct {
	processors.Processor
	identity *string
}

func (p refinedPlace) Identify(context.Context) (string, error) { return *p.identity, nil }

func (refinedPlace) EarlierIdentity(identity string) string {
	earlier, _, _ := strings.Cut(identity, "?")
	return earlier
}

func TestAnEarlierPinIsAcceptedAndThenRefined(t *testing.T) {
	w := enginetest.New(t)
	identity := "shop"
	w.Options.Processors["photos"] = refinedPlace{w.Options.Processors["photos"], &identity}
	w.Reopen()
	_, err := w.Pin(t.Context(), []string{"photos"})
	require.NoError(t, err)
	problem := func(now string) string {
		identity = now
		findings, err := w.Check(t.Context())
		require.NoError(t, err)
		at := slices.IndexFunc(findings, func(f sweeper.Finding) bool { return f.Key == "processors.photos" })
		return findings[at].Problem
	}

	assert.Contains(t, problem("other?public"), "not the one that was pinned")
	assert.Empty(t, problem("shop?public"))
	w.Due("W-1")
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Empty(t, problem("shop?public"))
	assert.Contains(t, problem("shop?staging"), "not the one that was pinned")
}

package sweeper_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/sweeper/internal/enginetest"
)

func TestAFaultyProcessorFailsOnlyItsOwnTasks(t *testing.T) {
	for detail, erase := range map[string]eraseFunc{
		"panicked":                func(_ context.Context, targets []processors.Target) []processors.Result { panic(targets[0].Ref) },
		"0 results for 1 targets": func(context.Context, []processors.Target) []processors.Result { return nil },
	} {
		w := enginetest.New(t)
		w.Due("W-1")
		interceptErase(w, "voices", func(eraseFunc) eraseFunc { return erase })
		report := w.Sweep()
		require.Len(t, report.Errors, 1)
		assert.Contains(t, report.Errors[0].Detail, detail)
		assert.NotContains(t, report.Errors[0].Detail, "voice-W-1")
		assert.Equal(t, 1, w.Kept("W-1"))
	}
}

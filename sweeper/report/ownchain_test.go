package report_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
)

func TestTheSecondVerifierChecksTheLedgersOwnChain(t *testing.T) {
	w := enginetest.New(t)
	_, err := w.Pause(t.Context(), sweeper.Caller{Name: "ops <é>"}, "a reason")
	require.NoError(t, err)
	chain, err := w.LedgerChain(t.Context())
	require.NoError(t, err)
	last := len(chain.Rows) - 1

	for want, export := range map[string]sweeper.LedgerChain{
		"\nverified":      *chain,
		"does not follow": {Head: chain.Head, Rows: slices.Delete(slices.Clone(chain.Rows), 1, 2)},
		"does not end":    {Head: chain.Head, Rows: chain.Rows[:last]},
		"is not signed":   {Head: chain.Head + " ", Rows: chain.Rows},
	} {
		data, err := json.Marshal(export)
		require.NoError(t, err)
		_, output := python(t, "ledger", saved(t, "chain.json", data), "--keys", w.Options.Keys)
		assert.Contains(t, output, want)
	}
}

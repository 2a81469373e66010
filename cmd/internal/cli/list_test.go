package cli

import (
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
)

type listedEntry struct {
	Names []string `json:"names"`
}

func TestAStreamedListReadsLikeOneThatIsPrintedWhole(t *testing.T) {
	for _, size := range []struct{ stored, limit, want int }{{0, 0, 0}, {1, 0, 1}, {1001, 0, 1001}, {1001, 501, 501}} {
		all := []listedEntry{}
		for i := range size.stored {
			all = append(all, listedEntry{[]string{"<a>", strconv.Itoa(i)}})
		}
		var more bool
		list := paged(size.limit, &more, func(page sweeper.Page) ([]listedEntry, string, error) {
			from, _ := strconv.Atoi(page.After)
			if to := from + page.Limit; to < len(all) {
				return all[from:to], strconv.Itoa(to), nil
			}
			return all[from:], "", nil
		})
		var streamed, whole strings.Builder
		require.NoError(t, streamJSON(&invocation{stdout: &streamed}, "entries", list, &more))
		require.NoError(t, (&invocation{stdout: &whole}).printJSON(struct {
			Entries []listedEntry `json:"entries"`
			More    bool          `json:"more"`
		}{all[:size.want], size.want < size.stored}))
		assert.Equal(t, whole.String(), streamed.String())
	}
}

func TestAListIsPrintedWhileItIsReadAndStaysOpenAfterAnError(t *testing.T) {
	var out strings.Builder
	failure := errors.New("the ledger is gone")
	err := streamJSON(&invocation{stdout: &out}, "numbers", func(visit func(int) error) error {
		for i := range 20_000 {
			require.NoError(t, visit(i))
		}
		assert.NotZero(t, out.Len())
		return failure
	}, nil)
	require.ErrorIs(t, err, failure)
	assert.NotContains(t, out.String(), "]")
}

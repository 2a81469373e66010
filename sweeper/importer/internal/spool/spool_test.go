package spool

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// filled adds keys of many lengths, of which a half share their first eight bytes.
func filled(t *testing.T, memory int) (s *Sorter, sorted []string) {
	s = &Sorter{Dir: t.TempDir(), Memory: memory}
	t.Cleanup(func() { require.NoError(t, s.Close()) })
	for i := range 3000 {
		key := fmt.Sprint([]string{"", "customer-"}[i%2], i*7919%3000)
		require.NoError(t, s.Add([]byte(key), []byte("of "+key)))
		require.LessOrEqual(t, len(s.arena), memory)
		sorted = append(sorted, key)
	}
	require.NoError(t, s.Sort())
	slices.Sort(sorted)
	return s, sorted
}

func TestSortsWithinAnyMemory(t *testing.T) {
	for _, memory := range []int{100, 10_000, 1 << 20} {
		s, want := filled(t, memory)
		assert.LessOrEqual(t, len(s.runs), fanIn)
		for range 2 {
			var got []string
			require.NoError(t, s.Each(func(key, value []byte) error {
				got = append(got, string(key))
				require.Equal(t, "of "+string(key), string(value))
				return nil
			}))
			assert.Equal(t, want, got)
		}
	}
}

func TestTheFileIsPrivateAndHasNoName(t *testing.T) {
	s, _ := filled(t, 10_000)
	info, err := s.file.Stat()
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode())
	names, err := os.ReadDir(s.Dir)
	require.NoError(t, err)
	assert.Empty(t, names)
}

func TestAFileThatEndsEarlyIsAnError(t *testing.T) {
	s, _ := filled(t, 10_000)
	require.NoError(t, s.file.Truncate(s.runs[len(s.runs)-1].start))
	assert.ErrorContains(t, s.Each(func(_, _ []byte) error { return nil }), "temporary file")
}

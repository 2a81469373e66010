package files_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCleanRef(t *testing.T) {
	p := unmarked(t, "", true)
	for ref, want := range map[string]string{
		"W-1/a.jpg": "W-1/a.jpg", "./W-1//a.jpg": "W-1/a.jpg", "W-1/x/../a.jpg": "W-1/a.jpg", "..a b%2f": "..a b%2f",
		"": "", ".": "", "..": "", "../a": "", "a/../../b": "", "/etc/a": "", "W-1/": "", "W-1/.": "", "W-1/a/..": "", "a\x00": "", marker: "",
	} {
		clean, err := p.CleanRef(ref)
		assert.Equal(t, want, clean, "%q", ref)
		assert.Equal(t, want == "", err != nil, "%q", ref)
	}
}

func FuzzCleanRef(f *testing.F) {
	for _, seed := range []string{"W-1/a.jpg", "./a//b", "a/../../b", "/a", "a/..", "a/../" + marker, `..\a`, "a\x00"} {
		f.Add(seed)
	}
	p := unmarked(f, "", true)
	f.Fuzz(func(t *testing.T, ref string) {
		clean, err := p.CleanRef(ref)
		if err != nil {
			return
		}
		require.True(t, filepath.IsLocal(clean))
		require.Equal(t, filepath.Join("/photos", ref), "/photos/"+clean, "it names another file")
		for name := range strings.SplitSeq(clean, "/") {
			require.NotContains(t, []string{"", ".", "..", marker}, name)
		}
		again, err := p.CleanRef(clean)
		require.NoError(t, err)
		require.Equal(t, clean, again)
	})
}

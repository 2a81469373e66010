package importer

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestUsualLinesTakeTheShortWay(t *testing.T) {
	assert.True(t, new(splitter).splitPlain(grantLine))
	assert.True(t, new(splitter).splitPlain(`{"a": "b", "c": ""}`))
}

// FuzzSplitPlain holds the short way to what the JSON library makes of the same text.
func FuzzSplitPlain(f *testing.F) {
	for _, seed := range []string{
		grantLine, `{"a": "b", "c": ""}`, `}`, `{}`, `{"a":"b",}`, `{"a":"b"}}`, `{"a":"b"`, `{"a","b"}`, `{"a":"\n"}`, "{\"a\":\"\t\"}", "{\"a\":\"\xff\"}",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, object string) {
		var plain, library splitter
		if plain.splitPlain(object) {
			require.NoError(t, library.splitAny(object))
			require.Equal(t, library.members, plain.members)
		}
	})
}

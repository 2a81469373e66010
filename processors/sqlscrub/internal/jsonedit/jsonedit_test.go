package jsonedit_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/sqlscrub/internal/jsonedit"
)

func TestApplyChangesOnlyTheNamedValues(t *testing.T) {
	for _, c := range []struct {
		path, before, after string
		changed             int
	}{
		{"$.a", " {\"b\":1.10,\n\"a\" : [1, 2] }\n", " {\"b\":1.10,\n\"a\" : \"x\" }\n", 1},
		{"$.a", `{"a":1,"\u0061":2,"A":3}`, `{"a":"x","\u0061":"x","A":3}`, 1},
		{"$[*].a", `[{"a":1}, {"a":null}, {}, 5, {"a":"\u0078"}, {"a":2}]`, `[{"a":"x"}, {"a":null}, {}, 5, {"a":"\u0078"}, {"a":"x"}]`, 2},
		{`$."a b"[1]`, `{"a b":[1, 2 ,3]}`, `{"a b":[1, "x" ,3]}`, 1},
		{"$[*][*]", `[[1,2],[3]]`, `[["x","x"],["x"]]`, 3},
		{"$.a.b", `{"a":[{"b":1}]}`, `{"a":[{"b":1}]}`, 0},
		{"$.a", "", "", 0},
	} {
		path, err := jsonedit.ParsePath(c.path)
		require.NoError(t, err)
		after, changed, err := jsonedit.Apply([]byte(c.before), []jsonedit.Edit{{Path: path, Value: []byte(`"x"`)}})
		require.NoError(t, err)
		assert.Equal(t, c.after, string(after))
		assert.Equal(t, c.changed, changed, c.before)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	for _, text := range []string{"", "$", "a", "$.", "$..a", "$.*", "$[-1]", "$[a]", "$.a b"} {
		_, err := jsonedit.ParsePath(text)
		assert.Error(t, err, text)
	}
	_, _, err := jsonedit.Apply([]byte(`{"a":1} {"a":2}`), nil)
	assert.ErrorContains(t, err, "not valid JSON")
}

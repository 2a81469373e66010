package needle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"sweeperd/processors/sqlscrub/internal/needle"
)

func TestFindsAValueButNotALongerOne(t *testing.T) {
	set := needle.NewSet([]string{"Ann@example.com", "jörg@example.com", "5f0c-77aa", "42", ""})
	for text, want := range map[string]int{
		"ann@example.com":                  0,
		"Write to ANN@EXAMPLE.COM.":        0,
		`{"to":"x\nann\u0040example.com"}`: 0,
		"/u?to=ann%40example.com&x=1":      0,
		"メールann@example.comです":             0,
		`"j\u00f6rg@example.com"`:          1,
		"JÖRG@example.com":                 1,
		"user_5F0C-77AA.jpg":               2,
		" 42 ":                             3,
		"":                                 -1,
		"order 42":                         -1,
		"joann@example.com":                -1,
		"jo.ann@example.com":               -1,
		"ann@example.com.au":               -1,
		"ann@example.community":            -1,
		"5f0c-77aab":                       -1,
	} {
		assert.Equal(t, want, set.Find([]byte(text)), text)
	}
}

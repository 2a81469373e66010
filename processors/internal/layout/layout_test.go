package layout_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"sweeperd/processors/internal/layout"
)

func TestParseRefusesWhatCouldMatchANeighbour(t *testing.T) {
	for _, text := range []string{"", "users/", "{subject}", "a/{subject}-", "{subject}/{subject}/", "{id}/{subject}/", "\n{subject}/"} {
		_, err := layout.Parse(text)
		assert.Error(t, err, "%q", text)
	}
}

func TestEachRefHasOneOwner(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		template, err := layout.Parse(rapid.StringMatching(`[a/-]{0,3}\{subject\}[a/-]{0,3}/`).Draw(t, "template"))
		require.NoError(t, err)
		subject := rapid.StringMatching(`[a-]{1,3}`).Draw(t, "subject")
		prefix, err := template.Prefix(subject)
		require.NoError(t, err)

		ref := rapid.StringMatching(`[a/-]{0,8}`).Draw(t, "ref")
		assert.Equal(t, subject, template.Owner(prefix+ref))
		assert.Equal(t, strings.HasPrefix(ref, prefix), template.Owner(ref) == subject)
	})
}

package webhook_test

import (
	"encoding/base64"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote/remotetest"
	"sweeperd/processors/webhook"
)

func TestAShortSecretIsWarnedOf(t *testing.T) {
	url := remotetest.Serve(t, remotetest.Fixed(500, ""))
	for size, want := range map[int]int{3: 1, 23: 1, 24: 0, 32: 0} {
		s := webhook.Defaults().(*webhook.Settings)
		s.URL = url
		s.Secret = processors.FixedSecret("whsec_" + base64.StdEncoding.EncodeToString(make([]byte, size)))
		warnings, err := remotetest.Open(t, s).(processors.Adviser).Advise(t.Context(), nil)
		require.NoError(t, err)
		assert.Len(t, warnings, want, "%d bytes", size)
	}
}

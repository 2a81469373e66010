//go:build thorough

package s3_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"sweeperd/processors"
	"sweeperd/processors/processortest/testserver"
)

// TestOnSeaweedFS is run by .ci/thorough, which installs the server.
func TestOnSeaweedFS(t *testing.T) {
	server := testserver.SeaweedFS(t)
	t.Run("suite, versioned", func(t *testing.T) { passesSuite(t, server, "users/{subject}/", true) })
	t.Run("suite, plain", func(t *testing.T) { passesSuite(t, server, "", false) })
	t.Run("unfinished uploads", func(t *testing.T) { abortsUploads(t, server) })
	t.Run("versions and markers", func(t *testing.T) { removesVersionsUnderAMarker(t, server) })
	t.Run("governance lock", func(t *testing.T) { neverBypassesObjectLock(t, server) })
	t.Run("odd keys", func(t *testing.T) { erasesEachKeyAlone(t, server, oddKeys) })
	t.Run("a key that it cannot list is no absence", func(t *testing.T) {
		s := newStore(t, server, "", true)
		assert.Error(t, s.look(item(s.put("a\x01.jpg"))).Err)
	})
	t.Run("an emptied prefix is gone", func(t *testing.T) {
		s := newStore(t, server, "{subject}/", false)
		s.put("W-1/")
		s.put("W-1/deep/er/a.jpg")
		assert.NoError(t, s.erase(subject).Err)
		assert.Equal(t, processors.Result{}, s.look(subject))
	})
	t.Run("leading slash", func(t *testing.T) { noticesARespelledKey(t, server) })
	t.Run("expiry", func(t *testing.T) { expiresByAge(t, server) })
	t.Run("export", func(t *testing.T) { exportsEveryVersion(t, server) })
	t.Run("near misses", func(t *testing.T) { findsNearMisses(t, server) })
	t.Run("wrong secret", func(t *testing.T) { failsWithAWrongSecret(t, server) })
}

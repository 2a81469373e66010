package s3_test

import (
	"context"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/processortest/testserver"
)

// nextSecond waits for a moment that lies after all that was written and before all that will be.
// A store dates objects by its own clock, and some only to the second.
func nextSecond() time.Time {
	moment := time.Now().Truncate(time.Second).Add(time.Second)
	time.Sleep(time.Until(moment) + 10*time.Millisecond)
	return moment
}

func expiresByAge(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "tmp/{subject}/", true)
	gone := []string{"tmp/a", "tmp/b", "tmp/deep/er/c", "tmp/marked"}
	stay := []string{"tmp/held/a", "tmp/rewritten", "tmp/raced", "tmp2/a"}
	for _, key := range append(gone, stay...) {
		s.put(key)
	}
	s.put("tmp/a")
	require.NoError(t, s.client.RemoveObject(t.Context(), s.settings.Bucket, "tmp/marked", minio.RemoveObjectOptions{}))
	cutoff := nextSecond()
	s.put("tmp/rewritten")

	removed := 0
	racing := false
	expiry := processors.Expiry{
		Rule:   processors.ExpireRule{Under: "tmp", Batch: 2},
		Cutoff: cutoff,
		Spare: func(_ context.Context, found []processors.Target) (spared []bool, err error) {
			assert.LessOrEqual(t, len(found), 2)
			for _, target := range found {
				spared = append(spared, target.Subject == "held")
				if racing && target.Ref == "tmp/raced" {
					s.put(target.Ref)
				}
			}
			return spared, nil
		},
		Removed: func(_ context.Context, n int) error {
			removed += n
			return nil
		},
	}
	expirer := s.Processor.(processors.Expirer)
	count, err := expirer.CountExpired(t.Context(), expiry)
	require.NoError(t, err)
	assert.Equal(t, processors.ExpiryCount{Due: 5, Spared: 1}, count)

	racing = true
	require.NoError(t, expirer.Expire(t.Context(), expiry))
	assert.Equal(t, len(gone), removed)
	for _, key := range gone {
		assert.Zero(t, s.versions(key), key)
	}
	for _, key := range stay {
		assert.NotZero(t, s.versions(key), key)
	}
	assert.Equal(t, 2, s.versions("tmp/raced"))

	warnings, err := expirer.CheckExpiry(t.Context(), expiry)
	require.NoError(t, err)
	assert.Empty(t, warnings)
	expiry.Rule.Under = "tpm"
	warnings, err = expirer.CheckExpiry(t.Context(), expiry)
	require.NoError(t, err)
	assert.Len(t, warnings, 1)
}

func leavesWhatADutyProtects(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "{subject}/", false)
	s.put("W-1/invoices/1.pdf")
	s.put("W-1/face.jpg")
	duty := processors.Duty{Rule: processors.ExpireRule{Name: "invoices", Under: "W-1/invoices"}, Owner: s.Processor, Cutoff: time.Now().Add(-time.Hour)}
	target := processors.Target{Subject: "W-1", Duties: []processors.Duty{duty}}

	assert.Equal(t, 1, s.erase(target).Count)
	seen := s.look(target)
	require.NoError(t, seen.Err)
	assert.Zero(t, seen.Count)
	require.Len(t, seen.KeptByLaw, 1)
	assert.Equal(t, "invoices", seen.KeptByLaw[0].Rule)
	assert.Equal(t, 1, s.versions("W-1/invoices/1.pdf"))

	target.Duties[0].Cutoff = time.Now().Add(time.Hour)
	assert.Equal(t, processors.Result{Count: 1}, s.erase(target))
}

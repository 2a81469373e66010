package s3_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/processortest/testserver"
)

func nearMisses(t *testing.T, result processors.Result) []processors.NearMiss {
	t.Helper()
	var nearMiss *processors.NearMissError
	require.ErrorAs(t, result.Err, &nearMiss)
	return nearMiss.Misses
}

func findsNearMisses(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "", true)
	for _, c := range []struct{ key, ref string }{
		{"up/my photo.jpg", "up/my%20photo.jpg"},
		{"up/my photo.jpg", "up/my+photo.jpg"},
		{"up/my photo.jpg", s.settings.Bucket + "/up/my photo.jpg"},
		{"up/stored%20encoded.jpg", "up/stored encoded.jpg"},
		{"up/Zoe\u0308.jpg", "up/Zo\u00eb.jpg"},
	} {
		s.put(c.key)
		assert.Equal(t, c.key, nearMisses(t, s.look(item(c.ref)))[0].Ref)
	}

	// A version under a delete marker is data too.
	require.NoError(t, s.client.RemoveObject(t.Context(), s.settings.Bucket, s.put("old/Face.jpg"), minio.RemoveObjectOptions{}))
	assert.Equal(t, "old/Face.jpg", nearMisses(t, s.look(item("old/face.jpg")))[0].Ref)
	assert.Equal(t, processors.Result{}, s.look(item("up/other.jpg")))

	// A ref that names a folder erases nothing in it, so it must not read as gone.
	s.put("album/7/a.jpg")
	s.put("album/70/b.jpg")
	for _, folder := range []processors.Target{item("album/7"), item("album/7/"), {Ref: "album/7/", Matched: true}} {
		misses := nearMisses(t, s.look(folder))
		require.Len(t, misses, 1)
		assert.Equal(t, "album/7/a.jpg", misses[0].Ref)
	}
}

// guessesInAHugeListing has the store list endless other subjects, so only guesses can find the near miss.
func guessesInAHugeListing(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "{subject}/", false)
	s.put("W-1/a.jpg")
	var page strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&page, "<CommonPrefixes><Prefix>other-%d/</Prefix></CommonPrefixes>", i)
	}
	intercept := func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Query().Get("delimiter") == "" {
			return false
		}
		fmt.Fprintf(w, "<ListVersionsResult><IsTruncated>true</IsTruncated><NextKeyMarker>x</NextKeyMarker>%s</ListVersionsResult>", &page)
		return true
	}
	s.intercept.Store(&intercept)
	assert.Equal(t, []processors.NearMiss{{Subject: "W-1", How: "letter case"}}, nearMisses(t, s.look(processors.Target{Subject: "w-1"})))
}

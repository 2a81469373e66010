package s3_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/processortest"
	"sweeperd/processors/processortest/testserver"
	"sweeperd/processors/s3"
)

// store is a fresh bucket of a real MinIO, and a processor that reaches it through a proxy.
type store struct {
	processors.Processor
	t        *testing.T
	client   minio.Core
	settings s3.Settings
	// intercept, if set, may answer in MinIO's place.
	intercept atomic.Pointer[func(http.ResponseWriter, *http.Request) bool]
}

func newStore(t *testing.T, server *testserver.MinIOServer, prefix string, locking bool) *store {
	address, err := url.Parse(server.Endpoint)
	require.NoError(t, err)
	client, err := minio.NewCore(address.Host, &minio.Options{Creds: credentials.NewStaticV4(server.AccessKey, server.SecretKey, "")})
	require.NoError(t, err)
	s := &store{t: t, client: *client}

	forward := httputil.NewSingleHostReverseProxy(address)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if intercept := s.intercept.Load(); intercept == nil || !(*intercept)(w, r) {
			forward.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(proxy.Close)

	s.settings = s3.Settings{
		Endpoint: proxy.URL, Bucket: strings.ToLower(rand.Text()), SubjectPrefix: prefix,
		AccessKey: processors.FixedSecret(server.AccessKey), SecretKey: processors.FixedSecret(server.SecretKey),
	}
	// Object Lock turns versioning on.
	require.NoError(t, client.MakeBucket(t.Context(), s.settings.Bucket, minio.MakeBucketOptions{ObjectLocking: locking}))
	s.Processor, err = s.settings.Open()
	require.NoError(t, err)
	return s
}

func (s *store) put(key string) string {
	_, err := s.client.Client.PutObject(s.t.Context(), s.settings.Bucket, key, strings.NewReader("face"), 4, minio.PutObjectOptions{})
	require.NoError(s.t, err)
	return key
}

func (s *store) startUpload(key string) {
	_, err := s.client.NewMultipartUpload(s.t.Context(), s.settings.Bucket, key, minio.PutObjectOptions{})
	require.NoError(s.t, err)
}

func (s *store) uploads(key string) int {
	page, err := s.client.ListMultipartUploads(s.t.Context(), s.settings.Bucket, key, "", "", "", 1000)
	require.NoError(s.t, err)
	return len(page.Uploads)
}

// versions counts the versions and markers of a key.
func (s *store) versions(key string) (n int) {
	options := minio.ListObjectsOptions{Prefix: key, WithVersions: true, Recursive: true}
	for object := range s.client.ListObjectsIter(s.t.Context(), s.settings.Bucket, options) {
		require.NoError(s.t, object.Err)
		if object.Key == key {
			n++
		}
	}
	return n
}

func (s *store) erase(target processors.Target) processors.Result {
	return s.Erase(s.t.Context(), []processors.Target{target})[0]
}

func (s *store) look(target processors.Target) processors.Result {
	return s.Look(s.t.Context(), []processors.Target{target})[0]
}

func item(key string) processors.Target { return processors.Target{Subject: "W-1", Ref: key} }

var subject = processors.Target{Subject: "W-1"}

// TestOnMinIO shares one server, which is slow to start.
func TestOnMinIO(t *testing.T) {
	server := testserver.MinIO(t)
	// This test runs alone, because MinIO lists one bucket's unfinished uploads in every other bucket too.
	t.Run("unfinished uploads", func(t *testing.T) { abortsUploads(t, server) })
	for name, test := range map[string]func(*testing.T, *testserver.MinIOServer){
		"suite, versioned":       func(t *testing.T, m *testserver.MinIOServer) { passesSuite(t, m, "users/{subject}/", true) },
		"suite, plain":           func(t *testing.T, m *testserver.MinIOServer) { passesSuite(t, m, "", false) },
		"versions and markers":   removesVersionsUnderAMarker,
		"governance lock":        neverBypassesObjectLock,
		"odd keys":               takesKeysLiterally,
		"leading slash":          noticesARespelledKey,
		"wrong secret":           failsWithAWrongSecret,
		"no version listing":     crossChecksLookAlikes,
		"foreign replies":        refusesForeignReplies,
		"errors in a bulk reply": needsEachDeletionConfirmed,
		"busy":                   leavesRetriesToTheEngine,
		"expiry":                 expiresByAge,
		"duty to keep":           leavesWhatADutyProtects,
		"export":                 exportsEveryVersion,
		"near misses":            findsNearMisses,
		"near misses, huge":      guessesInAHugeListing,
		"endpoint with a path":   reachesAnEndpointWithAPath,
		"cancelled listing":      failsWhenCancelled,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, server)
		})
	}
}

func passesSuite(t *testing.T, server *testserver.MinIOServer, prefix string, locking bool) {
	processortest.Run(t, func(t *testing.T) processortest.Fixture {
		s := newStore(t, server, prefix, locking)
		fixture := processortest.Fixture{
			Processor:  s.Processor,
			NearMisses: true,
			Exports:    true,
			Put:        func(subject string) string { return s.put(fmt.Sprintf("users/%s/%s.jpg", subject, rand.Text())) },
			Exists:     func(_, key string) bool { return s.versions(key) > 0 },
			Break:      func() { s.answer("", http.StatusNotFound, "<html>no such page</html>") },
		}
		if locking {
			fixture.Refuse = func(_, key string) {
				on := minio.LegalHoldEnabled
				require.NoError(t, s.client.PutObjectLegalHold(t.Context(), s.settings.Bucket, key, minio.PutObjectLegalHoldOptions{Status: &on}))
			}
		} else {
			fixture.Break = func() {
				require.NoError(t, s.client.RemoveBucketWithOptions(t.Context(), s.settings.Bucket, minio.RemoveBucketOptions{ForceDelete: true}))
			}
		}
		return fixture
	})
}

func removesVersionsUnderAMarker(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "{subject}/", true)
	for _, target := range []processors.Target{item("W-1/a.jpg"), subject} {
		s.put("W-1/a.jpg")
		s.put("W-1/a.jpg")
		require.NoError(t, s.client.RemoveObject(t.Context(), s.settings.Bucket, "W-1/a.jpg", minio.RemoveObjectOptions{}))
		require.Equal(t, 3, s.versions("W-1/a.jpg"))

		assert.Equal(t, processors.Result{Count: 1}, s.look(target))
		assert.Equal(t, processors.Result{Count: 1}, s.erase(target))
		assert.Zero(t, s.versions("W-1/a.jpg"))
	}
	assert.NoError(t, s.Processor.(processors.Checker).Check(t.Context()))
}

func abortsUploads(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "{subject}/", false)
	s.startUpload("W-10/a.mp4")
	for _, target := range []processors.Target{item("W-1/a.mp4"), subject} {
		s.startUpload("W-1/a.mp4")
		s.startUpload("W-1/a.mp4")
		assert.Equal(t, processors.Result{Count: 1}, s.look(target))
		assert.Equal(t, processors.Result{Count: 1}, s.erase(target))
		assert.Zero(t, s.uploads("W-1/a.mp4"))
		assert.Equal(t, processors.Result{}, s.look(target))
	}
	assert.Equal(t, 1, s.uploads("W-10/a.mp4"))
}

func neverBypassesObjectLock(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "{subject}/", true)
	s.put("W-1/free.jpg")
	mode := minio.Governance
	until := time.Now().Add(time.Hour)
	options := minio.PutObjectRetentionOptions{Mode: &mode, RetainUntilDate: &until}
	require.NoError(t, s.client.PutObjectRetention(t.Context(), s.settings.Bucket, s.put("W-1/locked.jpg"), options))

	result := s.erase(subject)
	assert.ErrorContains(t, result.Err, "cannot delete")
	assert.Equal(t, 1, result.Count)
	assert.Equal(t, 1, s.versions("W-1/locked.jpg"))
	assert.Zero(t, s.versions("W-1/free.jpg"))
}

func takesKeysLiterally(t *testing.T, server *testserver.MinIOServer) {
	erasesEachKeyAlone(t, server, append([]string{"a\x01.jpg", "dir/"}, oddKeys...))
}

var oddKeys = []string{"a.jpg", "a.jpg.bak", "a b.jpg", "a+b.jpg", "a%20b.jpg", "a&<b>?#.jpg", "bild-ü.jpg", "dir/a.jpg"}

func erasesEachKeyAlone(t *testing.T, server *testserver.MinIOServer, keys []string) {
	s := newStore(t, server, "", false)
	for _, key := range keys {
		s.put(key)
	}
	for i, key := range keys {
		assert.Equal(t, processors.Result{Count: 1}, s.erase(item(key)), "%q", key)
		for j, other := range keys {
			require.Equal(t, j > i, s.versions(other) == 1, "%q after erasing %q", other, key)
		}
	}
}

// MinIO stores "/a.jpg" as "a.jpg", while Amazon S3 keeps the two apart.
func noticesARespelledKey(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "", false)
	s.put("/a.jpg")
	assert.Error(t, s.erase(item("/a.jpg")).Err)
	assert.Error(t, s.look(item("/a.jpg")).Err)
	assert.Equal(t, 1, s.versions("a.jpg"))
}

func failsWithAWrongSecret(t *testing.T, server *testserver.MinIOServer) {
	settings := newStore(t, server, "", false).settings
	settings.SecretKey = processors.FixedSecret("another-secret")
	p, err := settings.Open()
	require.NoError(t, err)
	_, err = p.Identify(t.Context())
	assert.ErrorContains(t, err, "SignatureDoesNotMatch")
	assert.Error(t, p.Look(t.Context(), []processors.Target{item("a.jpg")})[0].Err)
}

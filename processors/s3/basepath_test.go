package s3_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7/pkg/signer"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/processortest"
	"sweeperd/processors/processortest/testserver"
)

// reachesAnEndpointWithAPath puts a gateway before MinIO that acts as Supabase Storage does: it serves
// S3 only below a path, wants that path signed, and answers a listing of versions with a plain one.
func reachesAnEndpointWithAPath(t *testing.T, server *testserver.MinIOServer) {
	const path = "/storage/v1/s3"
	s := newStore(t, server, "{subject}/", false)
	gateway := func(w http.ResponseWriter, r *http.Request) bool {
		if !strings.HasPrefix(r.URL.Path, path+"/") || !hasSignature(r, server.SecretKey) {
			w.WriteHeader(http.StatusForbidden)
			return true
		}
		if r.URL.Query().Has("versions") {
			_, _ = w.Write([]byte("<ListBucketResult/>"))
			return true
		}
		r.URL.Path = strings.TrimPrefix(r.URL.Path, path)
		r.URL.RawPath = strings.TrimPrefix(r.URL.RawPath, path)
		r.Header = signer.SignV4(*r, server.AccessKey, server.SecretKey, "", "us-east-1").Header
		return false
	}
	s.intercept.Store(&gateway)

	settings := s.settings
	settings.Endpoint += path + "/"
	var err error
	s.Processor, err = settings.Open()
	require.NoError(t, err)
	identity, err := s.Identify(t.Context())
	require.NoError(t, err)
	assert.Equal(t, s.settings.Endpoint+path+"/"+settings.Bucket, identity)

	key := s.put("W-1/my photo+ü.jpg")
	archive := processortest.NewArchive()
	require.NoError(t, s.Processor.(processors.Exporter).Export(t.Context(), subject, archive))
	assert.Equal(t, map[string]string{key: "face"}, archive.Files)
	assert.Equal(t, processors.Result{Count: 1}, s.erase(item(key)))
	assert.Equal(t, processors.Result{}, s.look(subject))
	assert.Zero(t, s.versions(key))
}

var authorization = regexp.MustCompile(`Credential=[^/]+/([^,]+), ?SignedHeaders=([^,]+), ?Signature=(\w+)`)

// hasSignature verifies AWS Signature Version 4 over the path as it arrived, without the client library.
func hasSignature(r *http.Request, secretKey string) bool {
	parts := authorization.FindStringSubmatch(r.Header.Get("Authorization"))
	if parts == nil {
		return false
	}
	scope := parts[1]
	signedHeaders := parts[2]
	lines := []string{r.Method, r.URL.EscapedPath(), strings.ReplaceAll(r.URL.Query().Encode(), "+", "%20")}
	for name := range strings.SplitSeq(signedHeaders, ";") {
		value := r.Header.Get(name)
		if name == "host" {
			value = r.Host
		}
		lines = append(lines, name+":"+value)
	}
	lines = append(lines, "", signedHeaders, r.Header.Get("X-Amz-Content-Sha256"))
	digest := sha256.Sum256([]byte(strings.Join(lines, "\n")))
	message := strings.Join([]string{"AWS4-HMAC-SHA256", r.Header.Get("X-Amz-Date"), scope, hex.EncodeToString(digest[:])}, "\n")

	key := []byte("AWS4" + secretKey)
	for _, part := range append(strings.Split(scope, "/"), message) {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(part))
		key = mac.Sum(nil)
	}
	return hex.EncodeToString(key) == parts[3]
}

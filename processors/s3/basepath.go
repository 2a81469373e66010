package s3

import (
	"net/http"
	"strings"

	"github.com/minio/minio-go/v7/pkg/s3utils"
	"github.com/minio/minio-go/v7/pkg/signer"
)

// basePath is a transport for an endpoint that has a path, such as Supabase's /storage/v1/s3. The
// client library allows none. So this puts the path before each request's own and signs the request
// again, as the AWS libraries would have signed it.
type basePath struct {
	next      http.RoundTripper
	path      string
	accessKey string
	secretKey string
}

func (b *basePath) RoundTrip(request *http.Request) (*http.Response, error) {
	region := signedRegion(request.Header.Get("Authorization"))
	moved := request.Clone(request.Context())
	moved.URL.Path = b.path + request.URL.Path
	moved.URL.RawPath = s3utils.EncodePath(moved.URL.Path)
	moved.Header.Del("Authorization")
	return b.next.RoundTrip(signer.SignV4(*moved, b.accessKey, b.secretKey, "", region))
}

// signedRegion reads the region from a header with "Credential=KEY/DATE/REGION/s3/aws4_request".
func signedRegion(authorization string) string {
	scope, _, _ := strings.Cut(authorization, "/s3/aws4_request")
	return scope[strings.LastIndexByte(scope, '/')+1:]
}

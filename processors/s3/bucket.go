package s3

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

const (
	pageSize = 1000

	errUnconfirmed fault = "the store did not confirm every deletion"
	errGarbled     fault = "the store cannot list this key, which has a control character; remove it with the store's own tools"
	errRespelled   fault = "the store keeps this key under another spelling; report the key as the store lists it"
)

// bucket makes the calls of the S3 API. Its errors are safe to store.
type bucket struct {
	client *minio.Client
	name   string
}

// trace is one thing that the store holds under a key: a version, a delete marker, an unversioned object or an
// unfinished upload. An unversioned object has no version and no upload id.
type trace struct {
	key     string
	version string
	upload  string

	// The next fields are zero for an upload.
	marker   bool
	latest   bool // it is the key's present state
	size     int64
	modified time.Time
}

// isFolder reports whether a trace is an empty object that only stands for a folder.
func (t trace) isFolder() bool { return strings.HasSuffix(t.key, "/") && t.size == 0 && t.upload == "" }

func newBucket(s Settings, endpoint *url.URL, transport http.RoundTripper) (*bucket, error) {
	accessKey, err := s.AccessKey.Value()
	if err != nil {
		return nil, fmt.Errorf("access_key: %w", err)
	}
	secretKey, err := s.SecretKey.Value()
	if err != nil {
		return nil, fmt.Errorf("secret_key: %w", err)
	}
	lookup := minio.BucketLookupAuto
	if endpoint.Path != "" {
		transport = &basePath{next: transport, path: endpoint.Path, accessKey: accessKey, secretKey: secretKey}
		lookup = minio.BucketLookupPath
	}
	client, err := minio.New(endpoint.Host, &minio.Options{
		BucketLookup: lookup,
		Creds:        credentials.NewStaticV4(accessKey, secretKey, ""),
		Secure:       endpoint.Scheme == "https",
		Region:       s.Region,
		Transport:    transport,
		MaxRetries:   1, // this counts attempts, so nothing is retried
	})
	if err != nil {
		return nil, fmt.Errorf("endpoint: %w", err)
	}
	return &bucket{client: client, name: s.Bucket}, nil
}

// list visits entries until visit returns false.
func (b *bucket) list(ctx context.Context, options minio.ListObjectsOptions, visit func(trace) bool) error {
	action := "list objects"
	if options.WithVersions {
		action = "list versions"
	}
	for object := range b.client.ListObjectsIter(ctx, b.name, options) {
		if object.Err != nil {
			return failed(action, object.Err)
		}
		found := trace{
			key:      object.Key,
			version:  object.VersionID,
			marker:   object.IsDeleteMarker,
			latest:   object.IsLatest || object.VersionID == "",
			size:     object.Size,
			modified: object.LastModified,
		}
		if !visit(found) {
			return nil
		}
	}
	// The library ends a cancelled listing as if it were complete.
	return failed(action, ctx.Err())
}

// versions visits the versions and delete markers in a scope until visit returns false. If it finds none, it
// also reads the plain listing, because some stores without versions answer with an empty list.
func (b *bucket) versions(ctx context.Context, s scope, visit func(trace) bool) error {
	var found, neighbours int
	garbled := false
	filter := func(t trace) bool {
		// SeaweedFS lists a control character as U+FFFD, so the versions of such a key cannot be named.
		if !strings.HasPrefix(t.key, s.prefix) && strings.ContainsRune(t.key, utf8.RuneError) {
			garbled = true
			return false
		}
		if s.holds(t.key) {
			found++
			return visit(t)
		}
		// A key sorts before every longer key that begins with it, so the search for one key can stop after a
		// page of those.
		neighbours++
		return !s.exact || neighbours < pageSize
	}
	err := b.list(ctx, minio.ListObjectsOptions{Prefix: s.prefix, Recursive: !s.shallow, WithVersions: true}, filter)
	if garbled {
		return errGarbled
	}
	if found > 0 || (err != nil && !errors.Is(err, errNoVersions)) {
		return err
	}
	neighbours = 0
	return b.list(ctx, minio.ListObjectsOptions{Prefix: s.prefix, Recursive: !s.shallow}, filter)
}

// uploads visits the unfinished uploads whose keys begin with prefix.
func (b *bucket) uploads(ctx context.Context, prefix string, visit func(trace)) error {
	var key, upload string
	for {
		page, err := minio.Core{Client: b.client}.ListMultipartUploads(ctx, b.name, prefix, key, upload, "", pageSize)
		if err != nil {
			return failed("list unfinished uploads", err)
		}
		for _, u := range page.Uploads {
			visit(trace{key: u.Key, upload: u.UploadID})
		}
		if !page.IsTruncated {
			return nil
		}
		if page.NextKeyMarker == key && page.NextUploadIDMarker == upload {
			return failed("list unfinished uploads", errEndless)
		}
		key = page.NextKeyMarker
		upload = page.NextUploadIDMarker
	}
}

// checkSpelling fails if a key can be read although no listing shows it. Some stores and proxies treat "/a" as
// "a" and "b//c" as "b/c", and the application may have used that spelling.
func (b *bucket) checkSpelling(ctx context.Context, key string) error {
	if !strings.Contains("/"+key, "//") {
		return nil
	}
	_, err := b.client.StatObject(ctx, b.name, key, minio.StatObjectOptions{})
	if minio.ToErrorResponse(err).StatusCode == http.StatusNotFound {
		return nil
	}
	if err == nil {
		err = errRespelled
	}
	return failed("look at the key", err)
}

// remove deletes the traces, without bypassing Object Lock. It returns the keys that may still have a trace,
// and the first error.
func (b *bucket) remove(ctx context.Context, traces []trace) (left map[string]bool, err error) {
	left = map[string]bool{}
	note := func(failure error) {
		if err == nil {
			err = failure
		}
	}

	var objects []minio.ObjectInfo
	unconfirmed := map[string]int{}
	for _, t := range traces {
		if t.upload == "" {
			objects = append(objects, minio.ObjectInfo{Key: t.key, VersionID: t.version})
			unconfirmed[t.key]++
			continue
		}
		failure := minio.Core{Client: b.client}.AbortMultipartUpload(ctx, b.name, t.key, t.upload)
		if failure != nil && minio.ToErrorResponse(failure).Code != minio.NoSuchUpload {
			left[t.key] = true
			note(failed("abort an unfinished upload", failure))
		}
	}

	results, failure := b.client.RemoveObjectsWithIter(ctx, b.name, slices.Values(objects), minio.RemoveObjectsOptions{})
	if failure == nil {
		for result := range results {
			if result.Err == nil {
				unconfirmed[result.ObjectName]--
			}
			note(failed("delete", result.Err))
		}
	}
	note(failed("delete", failure))

	// The library drops some errors of a bulk delete, so only a confirmation counts.
	for key, n := range unconfirmed {
		if n > 0 {
			left[key] = true
			note(failed("delete", cmp.Or[error](ctx.Err(), errUnconfirmed)))
		}
	}
	return left, err
}

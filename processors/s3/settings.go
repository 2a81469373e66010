// Package s3 is the processor for a bucket of Amazon S3 or a compatible store. It removes every
// version, delete marker and unfinished upload of a key. It calls the configured endpoint with
// the configured keys, and looks nowhere else for either.
package s3

import (
	"net/url"
	"path"
	"strings"
	"sync"

	"github.com/minio/minio-go/v7/pkg/s3utils"

	"sweeperd/processors"
	"sweeperd/processors/internal/layout"
)

// Settings configures a processor of type s3.
type Settings struct {
	// Endpoint is the store's URL, without the bucket. It may have a path.
	Endpoint string `yaml:"endpoint"`
	// Region is asked of the store if it is empty.
	Region    string            `yaml:"region"`
	Bucket    string            `yaml:"bucket"`
	AccessKey processors.Secret `yaml:"access_key"`
	SecretKey processors.Secret `yaml:"secret_key"`
	// SubjectPrefix begins each of a subject's keys, such as "users/{subject}/". It is optional.
	SubjectPrefix string `yaml:"subject_prefix"`
}

// Defaults returns the settings before the configuration is read.
func Defaults() processors.Settings { return &Settings{} }

// Open validates the settings and builds the processor.
func (s *Settings) Open() (processors.Processor, error) {
	refuse := func(key, problem string) (processors.Processor, error) {
		return nil, &processors.SettingError{Key: key, Problem: problem}
	}
	endpoint, err := url.Parse(s.Endpoint)
	switch {
	case err != nil || endpoint.Hostname() == "" || (endpoint.Scheme != "http" && endpoint.Scheme != "https"):
		return refuse("endpoint", `must be a URL, such as "https://s3.eu-central-1.amazonaws.com"`)
	case endpoint.User != nil || endpoint.RawQuery != "" || endpoint.Fragment != "":
		return refuse("endpoint", "must hold no credentials and no query; the keys go in access_key and secret_key")
	case s3utils.CheckValidBucketName(s.Bucket) != nil:
		return refuse("bucket", `must be a bucket's name, such as "photos", with no "s3://" and no path`)
	case s.AccessKey.IsZero():
		return refuse("access_key", "is required; write {env: NAME} or {file: PATH}")
	case s.SecretKey.IsZero():
		return refuse("secret_key", "is required; write {env: NAME} or {file: PATH}")
	case path.Base(endpoint.Path) == s.Bucket:
		return refuse("endpoint", "must not end with the bucket's name, which goes in bucket")
	case !isPlainPath(strings.Trim(endpoint.Path, "/")):
		return refuse("endpoint", `has a path with an empty, "." or ".." part; write one such as /storage/v1/s3`)
	}

	// Normalise the endpoint, because it is part of the pinned identity.
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[endpoint.Scheme]
	endpoint = &url.URL{
		Scheme: endpoint.Scheme,
		Host:   strings.TrimSuffix(strings.ToLower(endpoint.Host), defaultPort),
		Path:   strings.TrimRight(endpoint.Path, "/"),
	}

	p := &processor{
		identity:   endpoint.String() + "/" + s.Bucket,
		bucketName: s.Bucket,
		transport:  newTransport(),
		slots:      make(chan struct{}, concurrency),
	}
	if s.SubjectPrefix != "" {
		p.subjects, err = layout.Parse(s.SubjectPrefix)
		if err != nil {
			return refuse("subject_prefix", err.Error()+`; write, for example, "users/{subject}/"`)
		}
	}
	settings := *s
	p.connect = sync.OnceValues(func() (*bucket, error) { return newBucket(settings, endpoint, p.transport) })
	return p, nil
}

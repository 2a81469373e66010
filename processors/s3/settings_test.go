package s3_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/s3"
)

func settings(endpoint string) s3.Settings {
	key := processors.FixedSecret("key")
	return s3.Settings{Endpoint: endpoint, Region: "local", Bucket: "photos", AccessKey: key, SecretKey: key}
}

func TestBadSettingsNameTheirKey(t *testing.T) {
	for _, c := range []struct {
		key    string
		change func(*s3.Settings)
	}{
		{"endpoint", func(s *s3.Settings) { s.Endpoint = "store.invalid" }},
		{"endpoint", func(s *s3.Settings) { s.Endpoint = "https://key:hunter2@store.invalid" }},
		{"endpoint", func(s *s3.Settings) { s.Endpoint = "https://store.invalid?a=b" }},
		{"bucket", func(s *s3.Settings) { s.Bucket = "s3://photos" }},
		{"access_key", func(s *s3.Settings) { s.AccessKey = processors.Secret{} }},
		{"secret_key", func(s *s3.Settings) { s.SecretKey = processors.Secret{} }},
		{"subject_prefix", func(s *s3.Settings) { s.SubjectPrefix = "users/{subject}" }},
		{"subject_prefix", func(s *s3.Settings) { s.SubjectPrefix = "users/" }},
	} {
		s := settings("https://store.invalid")
		c.change(&s)
		_, err := s.Open()
		var problem *processors.SettingError
		require.ErrorAs(t, err, &problem, c.key)
		assert.Equal(t, c.key, problem.Key)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestIdentityIsEndpointAndBucket(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "<ListBucketResult/>")
	}))
	defer server.Close()
	for _, endpoint := range []string{server.URL, strings.ToUpper(server.URL) + "/"} {
		s := settings(endpoint)
		p, err := s.Open()
		require.NoError(t, err)
		identity, err := p.Identify(t.Context())
		require.NoError(t, err)
		assert.Equal(t, server.URL+"/photos", identity)
	}
}

func TestAMissingSecretIsNotLookedForElsewhere(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a call without the configured key") }))
	defer server.Close()
	t.Setenv("AWS_ACCESS_KEY_ID", "ambient")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "ambient")
	t.Setenv("PHOTOS_SECRET", "")

	s := settings(server.URL)
	s.SecretKey = processors.EnvSecret("PHOTOS_SECRET", "")
	p, err := s.Open()
	require.NoError(t, err)
	_, err = p.Identify(t.Context())
	assert.ErrorContains(t, err, "PHOTOS_SECRET")
}

func TestCleanRefKeepsKeysAndRefusesURLs(t *testing.T) {
	s := settings("https://store.invalid")
	p, err := s.Open()
	require.NoError(t, err)
	for _, key := range []string{"/a.jpg", "a//b/../c", "a "} {
		clean, err := p.CleanRef(key)
		require.NoError(t, err)
		assert.Equal(t, key, clean)
	}
	for _, ref := range []string{"s3://photos/a.jpg", "\xff", strings.Repeat("a", 1025)} {
		_, err := p.CleanRef(ref)
		assert.Error(t, err)
	}
}

package s3_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/processortest"
	"sweeperd/processors/processortest/testserver"
)

func exportsEveryVersion(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "{subject}/", true)
	s.put("W-1/a.jpg")
	large := strings.Repeat("x", 17<<20) // more than the transport reads into memory
	options := minio.PutObjectOptions{DisableMultipart: true}
	_, err := s.client.Client.PutObject(t.Context(), s.settings.Bucket, "W-1/a.jpg", strings.NewReader(large), int64(len(large)), options)
	require.NoError(t, err)

	archive := processortest.NewArchive()
	exporter := s.Processor.(processors.Exporter)
	require.NoError(t, exporter.Export(t.Context(), subject, archive))
	require.Len(t, archive.Files, 2)
	assert.True(t, archive.Files["W-1/a.jpg"] == large)
	delete(archive.Files, "W-1/a.jpg")
	for name, content := range archive.Files {
		assert.Regexp(t, `^W-1/a \(version of .+\)\.jpg$`, name)
		assert.Equal(t, "face", content)
	}

	s.answer("versionId", http.StatusOK, "<html>Sign in</html>")
	assert.ErrorContains(t, exporter.Export(t.Context(), subject, processortest.NewArchive()), "login page")
}

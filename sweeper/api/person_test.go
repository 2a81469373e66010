package api_test

import (
	"archive/zip"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/internal/enginetest"
)

func TestARequestIsAnsweredOverHTTP(t *testing.T) {
	s := newSite(t)
	s.Collect("W-1", s.Ago(100))
	request := s.call(app, "POST /v1/requests", `{"subject":"W-1","kind":"access_request"}`).is(http.StatusCreated).text("id")
	s.call(operator, "POST /v1/requests/"+request+"/extension", `{"by":"2","reason":"paper"}`).invalid("by")
	s.call(operator, "POST /v1/requests/"+request+"/extension", `{"by":"2mo","reason":"paper"}`).ok().has("due_at", "2026-08-05T00:00:00Z")

	s.Vendor.Fail(enginetest.Voice("W-1"), http.StatusUnprocessableEntity)
	s.call(operator, "POST /v1/subjects/W-1/data-export", "").fails(http.StatusConflict, "export_failed", "voices")
	s.Vendor.Fail(enginetest.Voice("W-1"), 0)
	data := s.call(operator, "POST /v1/subjects/W-1/data-export", "").ok()
	assert.Equal(t, "application/zip", data.header.Get("Content-Type"))
	assert.Equal(t, fmt.Sprintf("%x", sha256.Sum256([]byte(data.body))), data.header.Get("X-Archive-Sha256"))
	archive, err := zip.NewReader(strings.NewReader(data.body), int64(len(data.body)))
	require.NoError(t, err)
	photo, err := fs.ReadFile(archive, "data/photos/W-1/face.jpg")
	require.NoError(t, err)
	assert.Equal(t, "a photo", string(photo))
	s.call(app, "POST /v1/requests/"+request+"/cancellation", `{"reason":"taken back"}`).ok().has("cancel_reason", "taken back")

	s.call(operator, "POST /v1/subjects/W-9/erasure", "").fails(http.StatusNotFound, "subject_not_found")
	s.call(operator, "POST /v1/subjects/W-1/erasure", `{"purpose":""}`).invalid("purpose")
	id := s.call(operator, "POST /v1/subjects/W-1/erasure", `{"now":true}`).ok().has("reason", "needs_approval").text("case")
	_, err = s.Approve(t.Context(), enginetest.Ops(), "another", map[string]string{id: ""})
	require.NoError(t, err)
	s.call(operator, "POST /v1/subjects/W-1/erasure", `{"now":true}`).ok().has("status", "complete")
	assert.Zero(t, s.Kept("W-1"))
	assert.Contains(t, s.call(app, "GET /v1/cases/"+id+"/letter", "").ok().text("text"), "You asked us to erase your data.")
	s.call(auditor, "GET /v1/reports/yearly/2026", "").ok().has("total", 1)
}

package s3_test

import (
	"context"
	"io"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/processortest/testserver"
)

// answer replies in MinIO's place to calls with a query parameter, or to all. It counts them.
func (s *store) answer(parameter string, status int, body string) *atomic.Int32 {
	var calls atomic.Int32
	intercept := func(w http.ResponseWriter, r *http.Request) bool {
		if parameter != "" && !r.URL.Query().Has(parameter) {
			return false
		}
		calls.Add(1)
		w.Header().Set("Retry-After", "7")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
		return true
	}
	s.intercept.Store(&intercept)
	return &calls
}

func crossChecksLookAlikes(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "{subject}/", false)
	for body, status := range map[string]int{
		"<Error><Code>NotImplemented</Code></Error>":                                     http.StatusNotImplemented,
		"<ListBucketResult><Contents><Key>W-1/a.jpg</Key></Contents></ListBucketResult>": http.StatusOK,
		"<ListVersionsResult></ListVersionsResult>":                                      http.StatusOK,
	} {
		s.answer("versions", status, body)
		for _, target := range []processors.Target{item("W-1/a.jpg"), subject} {
			s.put("W-1/a.jpg")
			assert.Equal(t, processors.Result{Count: 1}, s.look(target), body)
			assert.Equal(t, processors.Result{Count: 1}, s.erase(target), body)
			assert.Equal(t, processors.Result{}, s.look(target), body)
			assert.Zero(t, s.versions("W-1/a.jpg"))
		}
	}
}

func refusesForeignReplies(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "", false)
	for _, parameter := range []string{"location", "versions", "list-type", "uploads"} {
		for body, status := range map[string]int{
			"<html><body>Sign in, private</body></html>": http.StatusOK,
			"": http.StatusOK,
			"<ListVersionsResult><IsTruncated>true</IsTruncated></ListVersionsResult>": http.StatusOK,
			"private": http.StatusNotFound,
			"<Error><Code>InternalError</Code><Message>private</Message></Error>": http.StatusInternalServerError,
		} {
			s.answer(parameter, status, body)
			err := s.look(item("private.jpg")).Err
			require.Error(t, err, "%s: %s", parameter, body)
			assert.NotContains(t, err.Error(), "private")
		}
	}

	s.answer("versions", http.StatusForbidden, "<Error><Code>AccessDenied</Code></Error>")
	assert.ErrorContains(t, s.look(item("a.jpg")).Err, "AccessDenied")
	assert.ErrorContains(t, s.Processor.(processors.Checker).Check(t.Context()), "list versions")
	s.answer("", http.StatusOK, "<html></html>")
	_, err := s.Identify(t.Context())
	assert.ErrorContains(t, err, "login page")
}

func needsEachDeletionConfirmed(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "", false)
	s.put("a.jpg")
	for _, body := range []string{
		"<DeleteResult><Error><Key>a.jpg</Key><Code>AccessDenied</Code></Error></DeleteResult>",
		"<DeleteResult><Error><Key>a.jpg</Key><Code>InvalidArgument</Code></Error></DeleteResult>",
		"<DeleteResult></DeleteResult>",
		"<html></html>",
	} {
		s.answer("delete", http.StatusOK, body)
		result := s.erase(item("a.jpg"))
		assert.Error(t, result.Err, body)
		assert.Zero(t, result.Count, body)
	}
}

func leavesRetriesToTheEngine(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "", false)
	s.put("a.jpg")

	calls := s.answer("delete", http.StatusServiceUnavailable, "<Error><Code>SlowDown</Code></Error>")
	var busy *processors.BusyError
	require.ErrorAs(t, s.erase(item("a.jpg")).Err, &busy)
	assert.Equal(t, 7*time.Second, busy.RetryAfter)
	assert.EqualValues(t, 1, calls.Load())

	calls = s.answer("versions", http.StatusInternalServerError, "")
	assert.ErrorContains(t, s.look(item("a.jpg")).Err, "HTTP 500")
	assert.EqualValues(t, 1, calls.Load())
}

func failsWhenCancelled(t *testing.T, server *testserver.MinIOServer) {
	s := newStore(t, server, "", false)
	s.put("a.jpg")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := s.Processor.(processors.Lister).List(ctx, func(processors.Target) error { return nil })
	assert.ErrorIs(t, err, context.Canceled)
	_, err = s.Identify(ctx)
	assert.ErrorIs(t, err, context.Canceled)
}

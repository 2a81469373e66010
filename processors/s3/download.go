package s3

import (
	"context"
	"io"
	"net/http"
	"time"
)

type downloadKey struct{}

// withDownload marks a call whose reply is an object's content. The transport streams such a reply,
// whatever its size, where it reads any other whole and checks it.
func withDownload(ctx context.Context) context.Context {
	return context.WithValue(ctx, downloadKey{}, true)
}

func isDownload(request *http.Request) bool {
	// The library may first ask for the bucket's region, with the same context.
	return request.Context().Value(downloadKey{}) != nil && !request.URL.Query().Has("location")
}

// download makes a call that may take any time, as long as the store never pauses for callTimeout.
func (t *transport) download(request *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancel(request.Context())
	stalled := time.AfterFunc(callTimeout, cancel)
	response, err := t.base.RoundTrip(request.WithContext(ctx))
	stalled.Stop()
	if err != nil {
		cancel()
		return nil, err
	}
	response.Body = &watchedBody{body: response.Body, stalled: stalled, cancel: cancel}

	err = busyError(response)
	if err == nil && response.StatusCode == http.StatusOK && response.Header.Get("ETag") == "" {
		err = errNotS3
	}
	if err != nil {
		_ = response.Body.Close()
		return nil, err
	}
	return response, nil
}

// watchedBody ends its call when one read waits for longer than callTimeout.
type watchedBody struct {
	body    io.ReadCloser
	stalled *time.Timer
	cancel  context.CancelFunc
}

func (w *watchedBody) Read(buffer []byte) (int, error) {
	w.stalled.Reset(callTimeout)
	defer w.stalled.Stop()
	return w.body.Read(buffer)
}

func (w *watchedBody) Close() error {
	defer w.cancel()
	return w.body.Close()
}

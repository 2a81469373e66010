package s3

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"time"

	"github.com/minio/minio-go/v7"

	"sweeperd/processors"
	"sweeperd/processors/httpheader"
)

const (
	callTimeout = time.Minute
	maxReply    = 16 << 20
)

// fault is an error whose text was written here. It quotes nothing from the store, so it is safe to keep.
type fault string

func (f fault) Error() string { return string(f) }

const (
	errNoVersions fault = "the store cannot list versions"
	errNotS3      fault = "the reply is not the one S3 gives: a proxy or a login page may be in the way"
	errEndless    fault = "the store cut a listing short and did not say where it goes on"
	errTooLong    fault = "the reply is too long"
)

// transport limits the time and size of each call, and checks each reply. The check is needed because the
// client library reads any XML or HTML as an empty listing, which would count as "gone".
type transport struct{ base *http.Transport }

func newTransport() *transport {
	return &transport{base: &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		MaxIdleConnsPerHost: concurrency,
		IdleConnTimeout:     time.Minute,
		DisableCompression:  true,
	}}
}

func (t *transport) RoundTrip(request *http.Request) (*http.Response, error) {
	if err := processors.CheckLease(request.Context()); err != nil {
		return nil, err
	}
	if isDownload(request) {
		return t.download(request)
	}
	ctx, cancel := context.WithTimeout(request.Context(), callTimeout)
	defer cancel()
	response, err := t.base.RoundTrip(request.WithContext(ctx))
	if err != nil {
		return nil, err
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReply+1))
	_ = response.Body.Close()
	if err != nil {
		return nil, err
	}
	if len(body) > maxReply {
		return nil, errTooLong
	}
	response.Body = io.NopCloser(bytes.NewReader(body))

	query := request.URL.Query()
	switch status := response.StatusCode; {
	case status == http.StatusNotImplemented && query.Has("versions"):
		err = errNoVersions
	case status/100 == 2:
		err = checkReply(query, body)
	default:
		err = busyError(response)
	}
	if err != nil {
		return nil, err
	}
	return response, nil
}

// busyError returns a *processors.BusyError if a reply asks for less load, or else nil.
func busyError(response *http.Response) error {
	if response.StatusCode != http.StatusTooManyRequests && response.StatusCode != http.StatusServiceUnavailable {
		return nil
	}
	return &processors.BusyError{
		RetryAfter: httpheader.RetryAfter(response.Header, time.Now()),
		Err:        fmt.Errorf("the store is busy (HTTP %d)", response.StatusCode),
	}
}

// checkReply makes sure that a successful reply answers the question that was asked.
func checkReply(query url.Values, body []byte) error {
	var want string
	switch {
	case query.Has("versions"):
		want = "ListVersionsResult"
	case query.Has("list-type"):
		want = "ListBucketResult"
	case query.Has("uploads"):
		want = "ListMultipartUploadsResult"
	case query.Has("delete"):
		want = "DeleteResult"
	case query.Has("location"):
		want = "LocationConstraint"
	default:
		return nil
	}

	var reply struct {
		XMLName               xml.Name
		IsTruncated           bool
		NextKeyMarker         string
		NextContinuationToken string
	}
	err := xml.Unmarshal(body, &reply)
	switch {
	case err == nil && query.Has("versions") && reply.XMLName.Local == "ListBucketResult":
		return errNoVersions
	case err == nil && query.Has("location") && reply.XMLName.Local == "CreateBucketConfiguration":
		return nil // SeaweedFS wraps the region in this element
	case err != nil || reply.XMLName.Local != want:
		return errNotS3
	case reply.IsTruncated && reply.NextKeyMarker == "" && reply.NextContinuationToken == "":
		return errEndless
	}
	return nil
}

var errorCode = regexp.MustCompile(`^[A-Z][A-Za-z0-9]{2,63}$`)

// failed replaces an error of the client library with one that is safe to keep. The library's errors quote
// keys and reply bodies.
func failed(action string, err error) error {
	var (
		busy    *processors.BusyError
		ours    fault
		refusal minio.ErrorResponse
		call    *url.Error
	)
	switch {
	case err == nil:
		return nil
	case errors.As(err, &busy):
		return busy
	case errors.As(err, &ours):
		err = ours
	case errors.Is(err, context.Canceled):
		err = context.Canceled
	case errors.Is(err, context.DeadlineExceeded):
		err = context.DeadlineExceeded
	case errors.As(err, &refusal):
		err = refused(refusal)
	case errors.As(err, &call) && isNetwork(call.Err):
		err = call.Err
	default:
		err = errors.New("the connection broke, or the reply could not be read")
	}
	return fmt.Errorf("cannot %s: %w", action, err)
}

func isNetwork(err error) bool {
	var socket *net.OpError
	var certificate *tls.CertificateVerificationError
	return errors.As(err, &socket) || errors.As(err, &certificate)
}

func refused(reply minio.ErrorResponse) error {
	text := "the store answered"
	if reply.StatusCode != 0 {
		text += " HTTP " + strconv.Itoa(reply.StatusCode)
	}
	if errorCode.MatchString(reply.Code) {
		text += " " + reply.Code
	}
	if reply.Code == "SlowDown" {
		return &processors.BusyError{Err: errors.New(text)}
	}
	return errors.New(text)
}

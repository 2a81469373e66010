package api

import (
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"sync/atomic"
	"time"
)

const (
	// bodyBudget is the most memory that the bodies of all requests under way may take, apart from their first chunks.
	bodyBudget = 32 << 20
	// firstChunk is read outside the budget, so that large uploads cannot keep a withdrawal or a hold out.
	firstChunk = 4 << 10
	laterChunk = 64 << 10
)

// bodies reads request bodies within one budget. A body is charged as it arrives and not by its declared
// length, so a client cannot use up the budget by only announcing large bodies.
type bodies struct{ used atomic.Int64 }

// bufferedBody is a request's whole body, in memory.
type bufferedBody struct {
	net.Buffers
	budget  *bodies
	charged int64
}

// Close does nothing. The memory stays charged until release, because the handler still holds a copy.
func (b *bufferedBody) Close() error { return nil }

func (b *bufferedBody) release() { b.budget.used.Add(-b.charged) }

// charge reports whether the budget has room for more bytes of this body.
func (b *bufferedBody) charge(size int64) bool {
	b.charged += size
	return b.budget.used.Add(size) <= bodyBudget
}

// buffer replaces the request's body by a copy in memory. The caller must release the result, also after a refusal.
func (b *bodies) buffer(w http.ResponseWriter, r *http.Request, limit int64) (*bufferedBody, *problem) {
	body := &bufferedBody{budget: b}
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(bodyTimeout)) // fails only where there is no deadline
	source := http.MaxBytesReader(w, r.Body, limit)
	chunk := make([]byte, 0, firstChunk)
	for {
		n, err := source.Read(chunk[len(chunk):cap(chunk)])
		chunk = chunk[:len(chunk)+n]
		if errors.Is(err, io.EOF) {
			body.Buffers = append(body.Buffers, chunk)
			r.Body = body
			return body, nil
		}
		if err != nil {
			return body, unreadableBody(err, limit)
		}
		if len(chunk) < cap(chunk) {
			continue
		}
		if !body.charge(laterChunk) {
			w.Header().Set("Retry-After", "5")
			return body, newProblem(http.StatusServiceUnavailable, "busy", "too many large bodies are being received at once; nothing was changed, so send this again")
		}
		body.Buffers = append(body.Buffers, chunk)
		chunk = make([]byte, 0, laterChunk)
	}
}

func unreadableBody(err error, limit int64) *problem {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return newProblem(http.StatusRequestEntityTooLarge, "too_large", "the body has more than the limit of %d bytes", limit)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return newProblem(http.StatusRequestTimeout, "timeout", "the body did not arrive within %s", bodyTimeout)
	}
	return badInput("the body was cut off")
}

// refuse answers a request whose body may not have been read. It closes the connection, because the server
// would otherwise wait for the rest of the body before it sends the answer.
func refuse(w http.ResponseWriter, r *http.Request, refusal *problem) {
	if r.ContentLength != 0 && r.ProtoMajor == 1 {
		w.Header().Set("Connection", "close")
	}
	refusal.write(w)
}

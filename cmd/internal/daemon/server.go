package daemon

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"sweeperd/sweeper"
)

const (
	headerTimeout = 10 * time.Second
	bodyTimeout   = 2 * time.Minute
	idleTimeout   = 2 * time.Minute
	// writeTimeout bounds each write and not the whole answer, which may wait for a long run.
	writeTimeout = time.Minute
	drainTimeout = 30 * time.Second
)

type server struct {
	http      *http.Server
	addr, url string
	failed    chan error
}

func (d *daemon) listen() (*server, error) {
	first := d.current
	address := cmp.Or(d.options.Listen, first.Config.Listen)
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, &sweeper.SetupError{Err: fmt.Errorf("%w; name a free HOST:PORT with listen or --listen", err)}
	}
	s := &server{addr: listener.Addr().String(), failed: make(chan error, 1), http: &http.Server{
		Handler: d, ReadHeaderTimeout: headerTimeout, ReadTimeout: bodyTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(first.Log.Handler(), slog.LevelWarn),
	}}
	if first.certificate == nil {
		s.url = "http://" + s.addr
		go func() { s.failed <- s.http.Serve(listener) }()
	} else {
		s.url = "https://" + s.addr
		s.http.TLSConfig = &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: d.certificate}
		go func() { s.failed <- s.http.ServeTLS(listener, "", "") }()
	}
	return s, nil
}

// stop gives the requests under way drainTimeout to finish, and then closes their connections.
func (s *server) stop() {
	ctx, cancel := context.WithTimeout(context.Background(), drainTimeout)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close() // its error is the listener's, which is closed already
	}
}

func (d *daemon) certificate(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return d.current.certificate, nil
}

// ServeHTTP passes a request to the current generation, which stays open until the request ends.
func (d *daemon) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	d.mu.RLock()
	g := d.current
	g.requests.Add(1)
	d.mu.RUnlock()
	defer g.requests.Done()
	timed := timedWriter{w}
	g.handler.ServeHTTP(timed, r)
	timed.deadline(time.Now().Add(writeTimeout)) // the server still has to send what is buffered
}

// timedWriter sets a deadline on each write, so that a client that stops reading is disconnected.
type timedWriter struct{ http.ResponseWriter }

func (w timedWriter) Write(p []byte) (int, error) {
	w.deadline(time.Now().Add(writeTimeout))
	defer w.deadline(time.Time{})
	return w.ResponseWriter.Write(p)
}

func (w timedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w timedWriter) deadline(t time.Time) {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(t) // fails only once the connection is gone
}

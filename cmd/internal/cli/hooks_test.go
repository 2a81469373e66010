package cli

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/rogpeppe/go-internal/testscript"
)

// hooks URL FILE replaces a receiver's URL in sweeperd.yaml with a server of the script's own, which
// appends each notification to the file.
func receiveHooks(ts *testscript.TestScript, _ bool, args []string) {
	file, err := os.OpenFile(ts.MkAbs(args[1]), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	ts.Check(err)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // A short body fails the script's own check.
		fmt.Fprintf(file, "%s\n", body)
	}))
	ts.Defer(func() {
		server.Close()
		file.Close()
	})
	replaceText(ts, false, []string{"sweeperd.yaml", args[0], server.URL})
}

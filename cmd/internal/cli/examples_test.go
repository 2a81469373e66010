package cli

import (
	"context"
	"fmt"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/assert"

	"sweeperd/cmd/internal/app"
	"sweeperd/config"
	"sweeperd/sweeper/api"
)

func TestEachExampleHasAScript(t *testing.T) {
	assert.Len(t, config.Examples(), 4)
	for _, name := range config.Examples() {
		assert.FileExists(t, "testdata/example-"+name+".txtar")
	}
}

// api STATUS TOKEN METHOD PATH [BODY] calls the HTTP API on the script's ledger, with the file tokens/TOKEN.
func callAPI(ts *testscript.TestScript, _ bool, args []string) {
	a, err := app.Open(context.Background(), app.Options{ConfigPath: ts.MkAbs("sweeperd.yaml")})
	ts.Check(err)
	defer a.Close()
	tokens, err := a.Tokens()
	ts.Check(err)
	request := httptest.NewRequest(args[2], args[3], strings.NewReader(strings.Join(args[4:], "")))
	answer := httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(ts.ReadFile("tokens/"+args[1])))
	request.Header.Set("Content-Type", "application/json")
	api.New(api.Options{Engine: a.Engine, Tokens: tokens}).ServeHTTP(answer, request)
	fmt.Fprint(ts.Stdout(), answer.Body)
	if answer.Code != statusCode(ts, args[0]) {
		ts.Fatalf("status %d, want %s: %s", answer.Code, args[0], answer.Body)
	}
}

package cli

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDemoServesItsSample(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	out, stdout := io.Pipe()
	code := make(chan int, 1)
	go func() {
		defer stdout.Close()
		code <- execute(ctx, []string{"demo", "--serve", "--json"}, stdout, t.Output())
	}()
	var shown tour
	require.NoError(t, json.NewDecoder(out).Decode(&shown))
	go io.Copy(io.Discard, out) //nolint:errcheck // only the last newline is left

	for path, want := range map[string]string{"": "Sign in", "v1/cases?overdue=true": `"W-7"`} {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, shown.Console+path, nil)
		require.NoError(t, err)
		if path != "" {
			request.Header.Set("Authorization", "Bearer "+shown.Tokens[0].Secret)
		}
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		body, err := io.ReadAll(response.Body)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		assert.Contains(t, string(body), want)
	}
	stop()
	assert.Zero(t, <-code)
	assert.NoDirExists(t, shown.Dir)
}

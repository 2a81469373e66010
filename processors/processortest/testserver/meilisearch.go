package testserver

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// MeilisearchServer is a Meilisearch with no indexes.
type MeilisearchServer struct {
	URL       string
	MasterKey string
}

// Meilisearch starts a server that makes no outside call.
func Meilisearch(t testing.TB) *MeilisearchServer {
	t.Helper()
	program := Program(t, "meilisearch")
	addr := FreeAddr(t)
	s := &MeilisearchServer{URL: "http://" + addr, MasterKey: "test-master-key-of-enough-length"}
	cmd := exec.Command(program, "--no-analytics", "--http-addr", addr, "--master-key", s.MasterKey, "--log-level", "WARN")
	cmd.Dir = shortTempDir(t)
	cmd.Env = []string{"HOME=" + cmd.Dir}
	Start(t, cmd, func() error {
		status, _, err := s.send(http.MethodGet, "/health", nil)
		if err == nil && status != http.StatusOK {
			err = errors.New(http.StatusText(status))
		}
		return err
	})
	return s
}

func (s *MeilisearchServer) send(method, path string, body any) (status int, reply []byte, err error) {
	var encoded []byte
	if body != nil {
		encoded, err = json.Marshal(body)
		if err != nil {
			return 0, nil, err
		}
	}
	request, err := http.NewRequest(method, s.URL+path, bytes.NewReader(encoded))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Authorization", "Bearer "+s.MasterKey)
	request.Header.Set("Content-Type", "application/json")
	client := http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	reply, err = io.ReadAll(response.Body)
	return response.StatusCode, reply, err
}

// Call makes a request with the master key, and decodes the reply into out unless that is nil.
func (s *MeilisearchServer) Call(t testing.TB, method, path string, body, out any) (status int) {
	t.Helper()
	status, reply, err := s.send(method, path, body)
	require.NoError(t, err)
	if out != nil {
		require.NoError(t, json.Unmarshal(reply, out), "%s", reply)
	}
	return status
}

// Change makes a request that starts a task, and waits for the task to succeed.
func (s *MeilisearchServer) Change(t testing.TB, method, path string, body any) {
	t.Helper()
	var started struct{ TaskUID int }
	require.Equal(t, http.StatusAccepted, s.Call(t, method, path, body, &started))
	s.AwaitTasks(t)
	var task struct {
		Status string
		Error  json.RawMessage
	}
	s.Call(t, http.MethodGet, fmt.Sprintf("/tasks/%d", started.TaskUID), nil, &task)
	require.Equal(t, "succeeded", task.Status, "%s", task.Error)
}

// AwaitTasks returns once no task is waiting or running.
func (s *MeilisearchServer) AwaitTasks(t testing.TB) {
	t.Helper()
	for deadline := time.Now().Add(startTimeout); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		var open struct{ Results []json.RawMessage }
		require.Equal(t, http.StatusOK, s.Call(t, http.MethodGet, "/tasks?statuses=enqueued,processing&limit=1", nil, &open))
		if len(open.Results) == 0 {
			return
		}
	}
	t.Fatal("Meilisearch did not finish its tasks")
}

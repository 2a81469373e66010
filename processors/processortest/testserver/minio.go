package testserver

import (
	"errors"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// MinIOServer is a MinIO with no buckets.
type MinIOServer struct {
	// Endpoint is its http:// URL.
	Endpoint  string
	AccessKey string
	SecretKey string
}

// MinIO starts a server that makes no outside call.
func MinIO(t testing.TB) *MinIOServer {
	t.Helper()
	program := Program(t, "minio")
	dir := shortTempDir(t)
	addr := FreeAddr(t)
	s := &MinIOServer{Endpoint: "http://" + addr, AccessKey: "test-access-key", SecretKey: "test-secret-key"}
	cmd := exec.Command(program, "server", "--quiet", "--address", addr, filepath.Join(dir, "data"))
	cmd.Env = []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + dir,
		"MINIO_ROOT_USER=" + s.AccessKey, "MINIO_ROOT_PASSWORD=" + s.SecretKey,
		"MINIO_UPDATE=off", "MINIO_CALLHOME_ENABLE=off", "MINIO_BROWSER=off",
		"MINIO_CI_CD=on", // accepts a directory on the root disk, and takes less memory
	}
	client := &http.Client{Timeout: 10 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	Start(t, cmd, func() error {
		// "live" and "ready" answer before the store can take a write.
		response, err := client.Get(s.Endpoint + "/minio/health/cluster")
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			return errors.New(response.Status)
		}
		return nil
	})
	return s
}

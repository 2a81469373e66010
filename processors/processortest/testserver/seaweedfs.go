package testserver

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// SeaweedFS starts a SeaweedFS with no buckets, which makes no outside call. It is reached as a
// MinIO is, so it is described by the same type.
func SeaweedFS(t testing.TB) *MinIOServer {
	t.Helper()
	program := Program(t, "weed")
	dir := shortTempDir(t)
	s := &MinIOServer{AccessKey: "test-access-key", SecretKey: "test-secret-key"}
	identities := fmt.Sprintf(`{"identities": [{"name": "test", "actions": ["Admin", "Read", "Write", "List"],
		"credentials": [{"accessKey": %q, "secretKey": %q}]}]}`, s.AccessKey, s.SecretKey)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "s3.json"), []byte(identities), 0o600))

	args := []string{
		"-logtostderr", "server", "-dir=" + dir, "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false",
		// Each bucket takes volumes of its own, so there must be room for many small ones.
		"-master.volumeSizeLimitMB=8", "-volume.max=2000", "-volume.minFreeSpace=0",
		"-s3", "-s3.ip.bind=127.0.0.1", "-s3.config=" + filepath.Join(dir, "s3.json"), "-s3.port.iceberg=0",
		"-s3.localSocket=" + filepath.Join(dir, "s3.sock"), "-filer.localSocket=" + filepath.Join(dir, "filer.sock"),
	}
	for _, flag := range []string{"master.port", "master.port.grpc", "volume.port", "volume.port.grpc", "filer.port", "filer.port.grpc", "s3.port.grpc", "s3.port"} {
		addr := FreeAddr(t)
		_, port, _ := net.SplitHostPort(addr)
		args = append(args, "-"+flag+"="+port)
		if flag == "s3.port" {
			s.Endpoint = "http://" + addr
		}
	}
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + dir, "TMPDIR=" + dir}
	client := &http.Client{Timeout: 10 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	Start(t, cmd, func() error {
		response, err := client.Get(s.Endpoint + "/healthz")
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

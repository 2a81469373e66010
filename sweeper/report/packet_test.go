package report_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/report"
)

// unpacked has the system's tar unpack a packet, and returns its directory and its files.
func unpacked(t *testing.T, w *enginetest.World, options report.PacketOptions) (dir string, files map[string]string) {
	t.Helper()
	var archive bytes.Buffer
	packet, err := report.WritePacket(t.Context(), w.Engine, &archive, options)
	require.NoError(t, err)
	dir = t.TempDir()
	files = map[string]string{}
	tar := exec.Command(testserver.Program(t, "tar"), "-xzmf", "-", "-C", dir)
	tar.Stdin = &archive
	require.NoError(t, tar.Run())
	for _, name := range packet.Files {
		content, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		files[name] = string(content)
	}
	return dir, files
}

func secretKeyFiles(t *testing.T, w *enginetest.World) (paths []string) {
	all, err := filepath.Glob(filepath.Join(w.Options.Keys, "*"))
	require.NoError(t, err)
	for _, path := range all {
		if audit.IsSecretFile(path) {
			paths = append(paths, path)
		}
	}
	require.Len(t, paths, 3)
	return paths
}

func TestPacketChecksOutAsItsCoverNoteSays(t *testing.T) {
	w := enginetest.New(t)
	requested(w, "subject-1", 2)
	w.Advance(35 * enginetest.Day)

	dir, files := unpacked(t, w, report.PacketOptions{
		Include: []string{saved(t, "policy | é.pdf", []byte("our policy"))}, Schedules: map[string]string{"cleanup": "0 2 * * *"}, ProcessorTypes: map[string]string{"photos": "files"},
	})

	testserver.Program(t, "sha256sum")
	testserver.Program(t, "python3")
	shell := exec.Command("sh", "-ec", strings.TrimPrefix(strings.Split(files["README.md"], "```")[1], "sh"))
	shell.Dir = dir
	out, err := shell.CombinedOutput()
	require.NoError(t, err, "%s", out)
	assert.Equal(t, len(files)-1, strings.Count(string(out), ": OK\n"))
	assert.Contains(t, string(out), "\nverified\n")

	assert.Equal(t, "our policy", files["attachments/policy | é.pdf"])
	assert.Contains(t, files["README.md"], `| attachments/policy \| é.pdf |`)
	assert.Contains(t, files["README.md"], "It found no break.")
	assert.Contains(t, files["reports/2026-05.json"], `"total": 1`)
	assert.Contains(t, files["reports/2026-06.md"], files["checkpoint.txt"])
	assert.Contains(t, files["audit-format.md"], "RFC 8785")
	for _, line := range []string{"| biometric | 3 years (3y) | photos, voices |", "| consent_withdrawal | 30 days (30d) | 30 days (30d) | 0 |", "| photos | files |", "| cleanup | `0 2 * * *` |", "| finalize | off |"} {
		assert.Contains(t, files["retention-schedule.md"], line)
	}
	private := []string{"subject-1", enginetest.APIKey}
	for _, path := range secretKeyFiles(t, w) {
		key, err := os.ReadFile(path)
		require.NoError(t, err)
		private = append(private, strings.TrimSpace(string(key)))
	}
	for name, content := range files {
		for _, text := range private {
			assert.NotContains(t, content, text, name)
		}
	}
}

func TestPacketOwnsUpToABreak(t *testing.T) {
	w := enginetest.New(t)
	w.Due("W-1")
	tamper(w, "UPDATE cases SET deadline_at = deadline_at + 1")

	_, files := unpacked(t, w, report.PacketOptions{})

	assert.Contains(t, files["README.md"], "**Breaks that nobody has accepted: 1.**")
}

func TestPacketRefusesSecretsAndWhatItCannotAttach(t *testing.T) {
	w := enginetest.New(t)
	huge := saved(t, "huge", nil)
	require.NoError(t, os.Truncate(huge, 1<<30))
	refused := map[string]string{
		saved(t, "a", []byte("TOKEN=a-long-token\n")):        "one of the configuration's secrets",
		saved(t, "b", []byte("PGPASSWORD=db-password")):      "one of the configuration's secrets",
		saved(t, "c", []byte("pin\n")):                       "one of the configuration's secrets",
		saved(t, "d", []byte("-----BEGIN PRIVATE KEY-----")): "a secret key",
		saved(t, "two\nlines", nil):                          "SHA256SUMS",
		saved(t, "First", nil):                               "the same name",
		filepath.Join(w.Dir, "absent"):                       "no such file",
		w.Options.Keys:                                       "not a regular file",
		huge:                                                 "256 MiB",
	}
	for _, path := range secretKeyFiles(t, w) {
		key, err := os.ReadFile(path)
		require.NoError(t, err)
		refused[saved(t, "notes.txt", append([]byte("the key is "), key...))] = "a secret key"
	}
	first := saved(t, "first", []byte("a spinning wheel"))
	for path, want := range refused {
		var archive bytes.Buffer
		_, err := report.WritePacket(t.Context(), w.Engine, &archive, report.PacketOptions{
			Include: []string{first, path}, Secrets: []string{"a-long-token", "postgres://app:db-password@db/app", "pin"},
		})
		require.ErrorContains(t, err, want)
		assert.Contains(t, err.Error(), filepath.Dir(path))
		assert.Zero(t, archive.Len())
	}
}

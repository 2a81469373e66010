package datazip

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// build fills the folder of a processor named shop, and returns the contents and the entries by path.
func build(t *testing.T, fill func(*Folder)) (Contents, map[string]string) {
	t.Helper()
	var out bytes.Buffer
	w := NewWriter(&out, time.Date(2026, 5, 5, 10, 0, 0, 0, time.UTC))
	fill(w.Folder("shop"))
	require.NoError(t, w.Close())
	reader, err := zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))
	require.NoError(t, err)
	entries := map[string]string{}
	for _, entry := range reader.File {
		assert.Equal(t, os.FileMode(0o600), entry.Mode())
		file, err := entry.Open()
		require.NoError(t, err)
		content, err := io.ReadAll(file)
		require.NoError(t, err)
		entries[entry.Name] = string(content)
	}
	for _, file := range w.Files {
		assert.Equal(t, fmt.Sprintf("%x", sha256.Sum256([]byte(entries[file.Path]))), file.SHA256, file.Path)
		assert.Len(t, entries[file.Path], int(file.Bytes))
	}
	return w.Contents, entries
}

func rowsOf(rows ...[]any) iter.Seq2[[]any, error] {
	return func(yield func([]any, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
	}
}

func TestNamesStayInsideAndOverwriteNothing(t *testing.T) {
	names := []string{
		"../../up", "/absolute", `..\windows`, "C:/drive", "a", "a/b", "A", "d/e", "d", "x//y", "x/_/y", ".", "", "nul.txt", "dot.", "dot",
		"é.jpg", "e\u0301.jpg", "line\nbreak", "bad\xffbyte", "gpj.\u202eexe", strings.Repeat("ü", 300) + ".jpg", strings.Repeat("ü", 301) + ".jpg",
	}
	contents, entries := build(t, func(f *Folder) {
		for _, name := range names {
			require.NoError(t, f.AddFile(name, time.Time{}, strings.NewReader(name)))
		}
	})
	dir := t.TempDir()
	for _, file := range contents.Files {
		assert.True(t, filepath.IsLocal(file.Path) && filepath.Clean(file.Path) == file.Path, file.Path)
		assert.Regexp(t, `^data/shop/[^\\:\n\x{202e}]+[^. ]?$`, file.Path)
		assert.Equal(t, file.Name, entries[file.Path])
		// Unpacking under folded names shows what a file system that ignores case would do.
		unpacked := filepath.Join(dir, fold(file.Path))
		assert.NoFileExists(t, unpacked)
		require.NoError(t, os.MkdirAll(filepath.Dir(unpacked), 0o700))
		require.NoError(t, os.WriteFile(unpacked, nil, 0o600))
	}
	assert.Len(t, entries, len(names))
	assert.Contains(t, entries, "data/shop/_nul.txt")
}

func TestATableKeepsItsValuesAndRunsNoFormula(t *testing.T) {
	contents, entries := build(t, func(f *Folder) {
		require.NoError(t, f.AddTable("empty", []string{"password"}, rowsOf()))
		require.NoError(t, f.AddTable("people", []string{"id", "=note", "PasswordHash", "prefs", "other"}, rowsOf(
			[]any{int64(-9007199254740993), "=1+1", "hunter2", json.RawMessage(`{"total": 42.50, "a": [{"api_key": "hunter2"}]}`), []byte{0xff, 0}},
			[]any{json.Number("1.10"), "a,\"b\"\n<é>", nil, `{"token": "hunter2", "x": 1}`, math.Inf(1)},
			[]any{true, " @cmd", nil, json.RawMessage("{broken"), nil},
		)))
	})
	assert.Equal(t, `[
  {"id": -9007199254740993, "=note": "=1+1", "prefs": {"total":42.50,"a":[{}]}, "other": "base64:/wA="},
  {"id": 1.10, "=note": "a,\"b\"\n<é>", "prefs": "{\"x\":1}", "other": "+Inf"},
  {"id": true, "=note": " @cmd", "prefs": "{broken", "other": null}
]
`, entries["data/shop/people.json"])
	cells, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(entries["data/shop/people.csv"], "\ufeff"))).ReadAll()
	require.NoError(t, err)
	assert.Equal(t, [][]string{
		{"id", "'=note", "prefs", "other"},
		{"-9007199254740993", "'=1+1", `{"total":42.50,"a":[{}]}`, "base64:/wA="},
		{"1.10", "a,\"b\"\n<é>", `{"x":1}`, "'+Inf"},
		{"true", "' @cmd", "{broken", ""},
	}, cells)
	assert.Len(t, entries, 2)
	assert.Equal(t, 3, contents.Files[1].Rows)
	assert.Equal(t, []Omission{
		{"shop", "people.PasswordHash", secretReason}, {"shop", "people.prefs: api_key", secretReason}, {"shop", "people.prefs: token", secretReason},
	}, contents.LeftOut)
}

func TestARecordLosesOnlyItsSecrets(t *testing.T) {
	contents, entries := build(t, func(f *Folder) {
		require.NoError(t, f.AddRecord("user", []byte(`{"role": "token", "tags": ["secret"], "recovery_token": {"a": 1}, "n": 12345678901234567890}`)))
		err := f.AddRecord("page", []byte(`{} <html>private`))
		require.Error(t, err)
		assert.NotContains(t, err.Error(), "private")
	})
	assert.Equal(t, `{"role":"token","tags":["secret"],"n":12345678901234567890}`, strings.Join(strings.Fields(entries["data/shop/user.json"]), ""))
	assert.Equal(t, []Omission{{"shop", "user: recovery_token", secretReason}}, contents.LeftOut)
}

func TestARowThatCannotBeReadFailsTheTable(t *testing.T) {
	lost := errors.New("the connection was lost")
	err := NewWriter(io.Discard, time.Now()).Folder("shop").AddTable("people", []string{"id"}, func(yield func([]any, error) bool) {
		if yield([]any{1}, nil) {
			yield(nil, lost)
		}
	})
	assert.ErrorIs(t, err, lost)
}

func TestSecretNames(t *testing.T) {
	for _, name := range strings.Fields(`password encrypted_password passwordhash PasswordHash user_pass pw_hash pwd salt claim_token authtoken
		refreshToken api_key APIKey apikey client_secret otp_secret totp_seed recovery_codes private_key session_id remember_digest SecurityStamp pin`) {
		assert.True(t, isSecret(name), name)
	}
	for _, name := range strings.Fields(`email passport secretary boarding_pass password_changed_at token_count has_password keyboard
		basalt file_hash postal_code pinned public_key`) {
		assert.False(t, isSecret(name), name)
	}
}

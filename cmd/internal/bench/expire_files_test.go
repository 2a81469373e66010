package bench

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
)

const scratchConfig = `
processors:
  photos: {type: files, root: photos, overwrite: false}
purposes:
  data: {retain: 3y, processors: [photos]}
expire:
  scratch: {processor: photos, under: tmp, keep: 7d}
`

// scratch is a number of files of 4 KiB, a thousand to a directory. Every other one has expired.
type scratch int

func (n scratch) site(b *testing.B) *site {
	s := newSite(b, scratchConfig)
	content := noise(4 << 10)
	old := time.Now().AddDate(0, 0, -30)
	for i := range int(n) {
		name := fmt.Sprintf("photos/tmp/%d/%d", i/1000, i)
		s.write(name, content)
		if i%2 == 0 {
			require.NoError(b, os.Chtimes(s.path(name), old, old))
		}
	}
	return s
}

func (n scratch) requireHalfLeft(s *site) {
	left := 0
	require.NoError(s.b, filepath.WalkDir(s.path("photos/tmp"), func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			left++
		}
		return err
	}))
	require.Equal(s.b, int(n)/2, left)
}

func (n scratch) sweeperd(b *testing.B, name string) side {
	return side{name, func() result {
		s := n.site(b)
		defer s.remove()
		s.sweeperd("init")
		s.sweeperd("expire", "accept", "scratch", "--as", "bench")
		r := s.sweeperd("run", "expire", "--json")
		var report struct{ Expired map[string]int }
		require.NoError(b, json.Unmarshal(r.output, &report))
		require.Equal(b, int(n)-int(n)/2, report.Expired["scratch"])
		n.requireHalfLeft(s)
		return r
	}}
}

// tmpfiles goes by the time of the last change alone, as sweeperd does. It reads only the given file,
// so it touches nothing outside the site.
func (n scratch) tmpfiles(b *testing.B) side {
	return side{"systemd-tmpfiles --clean", func() result {
		s := n.site(b)
		defer s.remove()
		s.write("tmpfiles.conf", fmt.Appendf(nil, "e %s - - - m:7d\n", s.path("photos/tmp")))
		r := shell(b, s.dir, `systemd-tmpfiles --clean "$PWD/tmpfiles.conf"`)
		n.requireHalfLeft(s)
		return r
	}}
}

func expiringFiles(b *testing.B) {
	testserver.Program(b, "systemd-tmpfiles")
	n := scratch(sized(40_000))
	compare(b, int(n)/2, "files", n.sweeperd(b, "sweeperd run expire"), n.tmpfiles(b))
}

func expiringManyFiles(b *testing.B) {
	n := scratch(sized(40_000))
	compare(b, 1, "expiry", n.sweeperd(b, fmt.Sprint(n, " files")), (10*n).sweeperd(b, fmt.Sprint(10*n, " files")))
}

package bench

import (
	"bufio"
	"crypto/rand"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var binary = flag.String("binary", "", "measure this binary in place of a fresh build")

const photosConfig = `
processors:
  photos: {type: files, root: photos, subject_dir: "{subject}"}
purposes:
  data: {retain: 3y, processors: [photos]}
`

// site is a directory with a configuration and a ledger.
type site struct {
	b   *testing.B
	dir string
}

func newSite(b *testing.B, config string) *site {
	dir, err := os.MkdirTemp("", "sweeperd-bench-")
	require.NoError(b, err)
	s := &site{b, dir}
	require.NoError(b, os.Mkdir(s.path("photos"), 0o700))
	s.write("sweeperd.yaml", []byte("max_cases_per_run: 1000000\n"+config))
	return s
}

func (s *site) remove() { require.NoError(s.b, os.RemoveAll(s.dir)) }

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) write(name string, content []byte) {
	require.NoError(s.b, os.MkdirAll(filepath.Dir(s.path(name)), 0o700))
	require.NoError(s.b, os.WriteFile(s.path(name), content, 0o600))
}

func (s *site) command(args ...string) *exec.Cmd {
	cmd := exec.Command(*binary, args...)
	cmd.Dir = s.dir
	return cmd
}

func (s *site) sweeperd(args ...string) result { return timed(s.b, s.command(args...)) }

// run erases, and checks that it completed that many cases.
func (s *site) run(cases int) result {
	r := s.sweeperd("run", "--json")
	var report struct{ Completed int }
	require.NoError(s.b, json.Unmarshal(r.output, &report))
	require.Equal(s.b, cases, report.Completed)
	return r
}

// events writes events.jsonl.
func (s *site) events(write func(w io.Writer)) {
	file, err := os.Create(s.path("events.jsonl"))
	require.NoError(s.b, err)
	w := bufio.NewWriter(file)
	write(w)
	require.NoError(s.b, w.Flush())
	require.NoError(s.b, file.Close())
}

// load creates what is missing and imports events.
func (s *site) load(write func(w io.Writer)) result {
	s.events(write)
	s.sweeperd("init")
	return s.sweeperd("import", "events.jsonl")
}

func (s *site) requireNoPhotos() {
	entries, err := os.ReadDir(s.path("photos"))
	require.NoError(s.b, err)
	for _, entry := range entries {
		require.Equal(s.b, ".sweeperd-root", entry.Name())
	}
}

func subject(i int) string { return fmt.Sprintf("W-%07d", i) }

func photo(i, n int) string { return fmt.Sprintf("%s/%d.jpg", subject(i), n) }

func noise(size int) []byte {
	content := make([]byte, size)
	rand.Read(content)
	return content
}

func daysAgo(days int) string { return time.Now().UTC().AddDate(0, 0, -days).Format(time.DateOnly) }

func grant(w io.Writer, subject string) {
	fmt.Fprintf(w, `{"type":"consent_granted","subject":%q,"at":"%sT08:00:00Z","purpose":"data"}`+"\n", subject, daysAgo(400))
}

func item(w io.Writer, subject, processor, ref string) {
	fmt.Fprintf(w, `{"type":"item_added","subject":%q,"at":"%sT09:00:00Z","purpose":"data","processor":%q,"ref":%q}`+"\n", subject, daysAgo(399), processor, ref)
}

func withdrawal(w io.Writer, subject string) {
	fmt.Fprintf(w, `{"type":"consent_withdrawn","subject":%q,"at":"%sT10:00:00Z","purpose":"data"}`+"\n", subject, daysAgo(32))
}

// Benchmark holds every comparison, so that they share one build.
func Benchmark(b *testing.B) {
	if *binary == "" {
		*binary = filepath.Join(b.TempDir(), "sweeperd")
		build := exec.Command("go", "build", "-o", *binary, "sweeperd/cmd/sweeperd")
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		timed(b, build)
	}
	b.Run("Photos", photos)
	b.Run("ExpireFiles", expiringFiles)
	b.Run("ExpireManyFiles", expiringManyFiles)
	b.Run("Rows", rows)
	b.Run("ExpireOnMariaDB", expireOnMariaDB)
	b.Run("ExpireOnPostgres", expireOnPostgres)
	b.Run("Voices", voices)
	b.Run("Contacts", contacts)
	b.Run("Import", importing)
	b.Run("LargeLedger", largeLedger)
	b.Run("Backlog", backlog)
	b.Run("LargeSubject", largeSubject)
	b.Run("ReadAgain", readingAgain)
	b.Run("ListCases", listingCases)
	b.Run("DailyActivity", dailyActivity)
	b.Run("LongHistory", longHistory)
	b.Run("EraseHistory", erasingALongHistory)
	b.Run("OneEvent", eventForALargeSubject)
	b.Run("Daemons", daemons)
}

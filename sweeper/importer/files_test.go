package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/lifecycle"
)

// readFrom is ReadFiles for one stream.
func readFrom(ctx context.Context, in io.Reader, options Options) (*Batch, error) {
	r, err := newReader(ctx, options)
	if err != nil {
		return nil, err
	}
	r.begin("stream")
	return r.finish(r.readStream(in))
}

func TestEventsComeBySubjectTimeRankAndInput(t *testing.T) {
	event := func(subject, at, rest string) string {
		return fmt.Sprintf(`{"subject":%q,"at":"2025-01-0%sT00:00:00Z","type":%s}`+"\n", subject, at, rest)
	}
	batch := accepted(t,
		event("W-10", "1", `"soft_deleted"`)+
			event("W-1", "2", `"soft_delete_reversed"`)+
			event("W-1", "2", `"activity","purpose":"account"`)+
			event("W-1", "3", `"consent_granted","purpose":"account"`),
		event("W-1", "2", `"soft_deleted"`)+
			event("W-1", "2", `"item_added","purpose":"account","processor":"gotrue","ref":"u"`)+
			event("W-1", "2", `"consent_granted","purpose":"account"`)+
			event("W-1", "1", `"soft_deleted"`))
	for range 2 {
		var places []string
		require.NoError(t, batch.Each(func(_ lifecycle.Event, file string, line int) error {
			places = append(places, fmt.Sprint(filepath.Base(file), ":", line))
			return nil
		}))
		assert.Equal(t, []string{"2:4", "2:3", "2:2", "1:3", "1:2", "2:1", "1:4", "1:1"}, places)
	}
	assert.ErrorIs(t, batch.Each(func(lifecycle.Event, string, int) error { return io.ErrShortWrite }), io.ErrShortWrite)
	require.NoError(t, batch.Close())
	assert.ErrorContains(t, batch.Each(nil), "closed")
}

func TestAFaultInAnyFileGivesNoBatchAndAllAreListed(t *testing.T) {
	faults := strings.Split(refusal(t, grantLine, "{}\n"+grantLine+"\n{}", "subject\n.."), "\n")
	require.Len(t, faults, 3)
	for i, place := range []string{"2:1: ", "2:3: ", "3:2: "} {
		assert.True(t, strings.HasPrefix(faults[i], place), faults[i])
	}
}

func TestOtherKindsOfFileAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"PK\x03\x04": "workbook", "\x1f\x8b\x08": "compressed", "SQLite format 3\x00": "SQLite database",
		"\xff\xfe\x00\x00": "UTF-32", "%PDF-1.7": "not a text file",
	} {
		assert.Contains(t, refusal(t, text), want)
	}
	dir := t.TempDir()
	_, err := ReadFiles(t.Context(), []string{filepath.Join(dir, "absent"), dir}, testOptions(t))
	assert.EqualError(t, err, dir+"/absent: no such file or directory\n"+dir+": is a directory")
}

func TestAnEmptyFileWarns(t *testing.T) {
	for _, text := range []string{"", "\n", "[]", "subject,deleted_at\n"} {
		batch := accepted(t, text)
		assert.Zero(t, batch.Len())
		assert.Contains(t, strings.Join(batch.Warnings(), ""), "holds no events or rows")
	}
}

func TestEachFileSettlesItsOwnDateOrderUnlessOneIsGiven(t *testing.T) {
	dayFirst := "subject,deleted_at\na,13/02/2025"
	ambiguous := "subject,deleted_at\nb,02/03/2025"
	assert.Contains(t, refusal(t, dayFirst, ambiguous), "2:2: deleted_at")

	options := testOptions(t)
	options.DateOrder = "mdy"
	batch, _ := readTexts(t, options, ambiguous)
	assert.Equal(t, []string{"b soft_deleted 2025-02-02T23:00:00Z"}, summaries(t, batch))
	_, message := readTexts(t, options, dayFirst)
	assert.Contains(t, message, "does not fit --date-order mdy")
	options.DateOrder = "ymd"
	_, message = readTexts(t, options, ambiguous)
	assert.Contains(t, message, "write dmy or mdy")
}

func TestCheckMayCleanARef(t *testing.T) {
	options := testOptions(t)
	options.Check = func(e *lifecycle.Event) error {
		e.Ref = strings.TrimPrefix(e.Ref, "./")
		return nil
	}
	batch, _ := readTexts(t, options, "subject,photos\na,./a.jpg\na,a.jpg")
	assert.Equal(t, []string{"a item_added biometric photos a.jpg"}, summaries(t, batch))
}

func TestADashIsStandardInput(t *testing.T) {
	in, out, err := os.Pipe()
	require.NoError(t, err)
	saved := os.Stdin
	os.Stdin = in
	defer func() { os.Stdin = saved }()
	defer in.Close()
	_, err = out.WriteString(grantLine + "\n{}")
	require.NoError(t, errors.Join(err, out.Close()))
	_, err = ReadFiles(t.Context(), []string{"-"}, testOptions(t))
	assert.ErrorContains(t, err, "standard input:2: at: is missing")
}

// repeating gives its text again and again, and fails once it has given more than a reader should need.
type repeating struct {
	text string
	read int
}

func (r *repeating) Read(p []byte) (int, error) {
	if r.read > 4*maxLine {
		return 0, errors.New("read too far")
	}
	n := copy(p, r.text[r.read%len(r.text):])
	r.read += n
	return n, nil
}

func TestEndlessBadInputIsRefusedEarly(t *testing.T) {
	for _, c := range []struct{ start, rest, want string }{
		{`{"ref":"`, "x", "limit of 1 MiB"},
		{`{"after":`, "[", "limit of 1 MiB"},
		{grantLine + "\n", "x", "limit of 1 MiB"},
		{"subject\n", "x", "limit of 1 MiB"},
		{"subject\n\"", "x\n", "or a quote is not closed"},
		{"", `{"subject":"a"}` + "\n", "stopped after 20 errors"},
		{"subject\n", "..\n", "stopped after 20 errors"},
		{"", "x", "neither JSON events nor CSV"},
	} {
		_, err := readFrom(t.Context(), io.MultiReader(strings.NewReader(c.start), &repeating{text: strings.Repeat(c.rest, 100)}), testOptions(t))
		assert.ErrorContains(t, err, c.want, c.start+c.rest)
	}
}

func TestReadingReportsProgressAndCanBeCancelled(t *testing.T) {
	for start, rest := range map[string]string{"": grantLine + "\n", "subject\n": "a\n"} {
		ctx, cancel := context.WithCancel(t.Context())
		options := testOptions(t)
		var reported []int
		options.Progress = func(rows int) {
			reported = append(reported, rows)
			cancel()
		}
		_, err := readFrom(ctx, io.MultiReader(strings.NewReader(start), &repeating{text: rest}), options)
		assert.ErrorIs(t, err, context.Canceled)
		assert.Equal(t, []int{progressEvery}, reported)
		cancel()
	}
}

func TestAFailedReadIsNotAShorterFile(t *testing.T) {
	for _, text := range []string{strings.Repeat(grantLine+"\n", 3000), "subject\n" + strings.Repeat(strings.Repeat("a", 99)+"\n", 3000)} {
		require.Greater(t, len(text), headSize)
		_, err := readFrom(t.Context(), io.MultiReader(strings.NewReader(text), iotest.ErrReader(io.ErrClosedPipe)), testOptions(t))
		assert.ErrorIs(t, err, io.ErrClosedPipe)
	}
}

func TestLargeInputGoesThroughTheTemporaryDirectory(t *testing.T) {
	const count = 1200
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, `{"type":"erasure_requested","trigger":"rtbf","at":"2025-03-14","subject":"%04d","evidence":"%08000d"}`+"\n", count-1-i, i)
	}
	options := testOptions(t)
	options.TempDir = t.TempDir()
	batch, _ := readTexts(t, options, text.String())
	events := eventsOf(t, batch)
	require.Len(t, events, count)
	for i, event := range events {
		require.Equal(t, fmt.Sprintf("%04d %08000d", i, count-1-i), event.Subject+" "+event.Evidence)
	}

	options.TempDir = filepath.Join(options.TempDir, "absent")
	_, err := readFrom(t.Context(), strings.NewReader(text.String()), options)
	assert.ErrorContains(t, err, "sorting the input in a temporary file")
}

package files_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/processortest"
)

func TestANearMissSaysHowTheRefDiffers(t *testing.T) {
	p := unmarked(t, "", true).pin()
	for _, c := range []struct{ file, ref, how string }{
		{"up/Zoe\u0308.jpg", "up/Zo\u00eb.jpg", "Unicode form"},
		{"up/my photo.jpg", "up/my%20photo.jpg", "percent-encoding"},
		{"up/my photo.jpg", "up/my%2520photo.jpg", "percent-encoding"},
		{"up/my photo.jpg", `C:\app\photos\UP\My Photo.jpg`, "a whole URL, backslashes, letter case"},
		{"up/my photo.jpg", "https://cdn.example/v0/o/up%2Fmy%20photo.jpg?alt=media", "a query string, a whole URL, percent-encoding"},
		{"up/my photo.jpg", "photos/up/my photo.jpg", "the name of the bucket or root before it"},
		{"000042/a.jpg", "42/a.jpg", "padding"},
		{`scans\a.jpg`, "scans/a.jpg", "backslashes"},
	} {
		p.put(c.file)
		ref, err := p.CleanRef(c.ref)
		require.NoError(t, err)
		var nearMiss *processors.NearMissError
		require.ErrorAs(t, p.look(item(ref)).Err, &nearMiss, c.ref)
		assert.Equal(t, []processors.NearMiss{{Ref: c.file, How: c.how}}, nearMiss.Misses)
		assert.ErrorAs(t, p.Processor.(processors.Exporter).Export(t.Context(), item(ref), processortest.NewArchive()), &nearMiss)
	}
}

func TestWhatIsNoNearMiss(t *testing.T) {
	p := pinned(t)
	p.put("AB/a.jpg")
	require.NoError(t, os.Mkdir(p.path("EMPTY"), 0o755))
	keepAll := func(string) (bool, error) { return true, nil }
	for name, target := range map[string]processors.Target{
		"another file":                item("ab/b.jpg"),
		"a directory, for a ref":      item("ab"),
		"an empty directory":          subject("empty"),
		"only other holders' files":   {Subject: "ab", Keep: keepAll},
		"a spelling that has matched": {Subject: "ab", Matched: true},
	} {
		assert.Equal(t, processors.Result{}, p.look(target), name)
	}
}

func TestAnIDWhoseDirectoryWasJustErasedIsSpelledRight(t *testing.T) {
	p := pinned(t)
	p.put("AB/a.jpg")
	require.Equal(t, 1, p.erase(item(p.put("ab/a.jpg"))).Count)
	require.Equal(t, processors.Result{}, p.erase(subject("ab")))
	assert.Equal(t, processors.Result{}, p.look(subject("ab")))
}

func TestANearMissOnAnotherVolumeIsNotReportedAsOne(t *testing.T) {
	p := pinned(t)
	p.unmount()
	p.put("AB/a.jpg")
	assert.ErrorContains(t, p.look(subject("ab")).Err, marker)
}

package files_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"sweeperd/processors"
)

func content(t *testing.T, file *os.File) string {
	data, err := io.ReadAll(file)
	require.NoError(t, err)
	return string(data)
}

func TestContentIsOverwrittenToTheLastByte(t *testing.T) {
	p := pinned(t)
	before := strings.Repeat(secret, 20_000)
	require.NoError(t, os.WriteFile(p.path("a.jpg"), []byte(before), 0o644))
	file := p.hold("a.jpg")

	assert.Equal(t, processors.Result{Count: 1}, p.erase(item("a.jpg")))
	after := content(t, file)
	assert.Equal(t, len(before), len(after))
	assert.False(t, strings.Contains(after, secret[len(secret)-8:]))
}

func TestOverwriteCanBeTurnedOff(t *testing.T) {
	p := unmarked(t, "", false).pin()
	file := p.hold(p.put("a.jpg"))
	assert.Equal(t, processors.Result{Count: 1}, p.erase(item("a.jpg")))
	assert.False(t, p.exists("a.jpg"))
	assert.Equal(t, secret, content(t, file))
}

func TestAReadOnlyFileIsOverwrittenToo(t *testing.T) {
	p := pinned(t)
	file := p.hold(p.put("a.jpg"))
	require.NoError(t, os.Chmod(p.path("a.jpg"), 0o400))
	assert.Equal(t, processors.Result{Count: 1}, p.erase(item("a.jpg")))
	assert.NotEqual(t, secret, content(t, file))
}

func TestTheHolesOfASparseFileAreNotFilled(t *testing.T) {
	const offset = 256 << 20
	p := pinned(t)
	file, err := os.Create(p.path("a.jpg"))
	require.NoError(t, err)
	defer file.Close()
	_, err = file.WriteAt([]byte(secret), offset)
	require.NoError(t, err)

	assert.Equal(t, processors.Result{Count: 1}, p.erase(item("a.jpg")))
	data := make([]byte, len(secret))
	_, err = file.ReadAt(data, offset)
	require.NoError(t, err)
	assert.NotEqual(t, secret, string(data))
	var stat unix.Stat_t
	require.NoError(t, unix.Fstat(int(file.Fd()), &stat))
	assert.Less(t, stat.Blocks*512, int64(offset/4))
}

func TestAHardLinkedFileIsUnlinkedButNotOverwritten(t *testing.T) {
	for _, target := range []processors.Target{item("W-1/a.jpg"), subject("W-1")} {
		p := pinned(t)
		require.NoError(t, os.Link(p.path(p.put("W-1/a.jpg")), p.path("other.jpg")))
		assert.Equal(t, processors.Result{Count: 1, Note: "not_overwritten_hard_link"}, p.erase(target))
		assert.False(t, p.exists("W-1/a.jpg"))
		assert.True(t, p.intact("other.jpg"))
	}
}

func TestALinkIsOnlyUnlinked(t *testing.T) {
	p := pinned(t)
	outside := pinned(t)
	p.put("W-2/a.jpg")
	outside.put("a.jpg")
	require.NoError(t, os.Mkdir(p.path("W-1"), 0o755))
	for _, destination := range []string{"../W-2/a.jpg", "../W-2", outside.path("a.jpg"), outside.root, "nowhere"} {
		for _, target := range []processors.Target{subject("W-1"), item("W-1/link")} {
			require.NoError(t, os.MkdirAll(p.path("W-1"), 0o755))
			require.NoError(t, os.Symlink(destination, p.path("W-1/link")))
			assert.Equal(t, processors.Result{Count: 1}, p.look(target))
			assert.Equal(t, processors.Result{Count: 1, Note: "link_not_followed"}, p.erase(target))
			require.False(t, p.exists("W-1/link"))
		}
	}
	assert.True(t, p.intact("W-2/a.jpg") && outside.intact("a.jpg"))
}

func TestALinkedParentFailsAndNeverReadsAsAbsent(t *testing.T) {
	p := pinned(t)
	p.put("W-2/a.jpg")
	for _, destination := range []string{"W-2", p.path("W-2"), "nowhere"} {
		require.NoError(t, os.Symlink(destination, p.path("W-1")))
		for _, target := range []processors.Target{subject("W-1"), item("W-1/a.jpg"), item("W-1/deep/b.jpg")} {
			assert.ErrorContains(t, p.erase(target).Err, "link")
			assert.ErrorContains(t, p.look(target).Err, "link")
		}
		require.NoError(t, os.Remove(p.path("W-1")))
	}
	assert.True(t, p.intact("W-2/a.jpg"))
}

func TestAFIFOIsUnlinkedWithoutBeingOpened(t *testing.T) {
	p := pinned(t)
	require.NoError(t, unix.Mkfifo(p.path("pipe"), 0o644))
	assert.Equal(t, processors.Result{}, p.look(item("pipe/a.jpg")))
	assert.Equal(t, processors.Result{Count: 1}, p.erase(item("pipe")))
	assert.False(t, p.exists("pipe"))
}

func TestARefThatNamesADirectoryFails(t *testing.T) {
	p := pinned(t)
	p.put("W-1/a.jpg")
	assert.ErrorContains(t, p.erase(item("W-1")).Err, "directory")
	assert.ErrorContains(t, p.look(item("W-1")).Err, "directory")
	assert.True(t, p.intact("W-1/a.jpg"))
}

func TestAFileInPlaceOfTheSubjectsDirectoryStays(t *testing.T) {
	p := pinned(t)
	assert.Error(t, p.erase(subject(p.put("index.html"))).Err)
	assert.True(t, p.intact("index.html"))
}

func TestANameTooLongToExistIsAbsent(t *testing.T) {
	assert.Equal(t, processors.Result{}, pinned(t).erase(subject(strings.Repeat("x", 256))))
}

func TestAnUnreadableDirectoryNeverReadsAsAbsent(t *testing.T) {
	p := pinned(t)
	ref := p.put("W-1/private/a.jpg")
	require.NoError(t, os.Chmod(p.path("W-1/private"), 0))
	defer os.Chmod(p.path("W-1/private"), 0o755) //nolint:errcheck // only for the clean-up
	for _, target := range []processors.Target{item(ref), subject("W-1")} {
		if result := p.look(target); os.Geteuid() == 0 {
			assert.Equal(t, processors.Result{Count: 1}, result)
		} else {
			assert.ErrorIs(t, result.Err, os.ErrPermission)
		}
	}
}

func TestASubjectsTreeGoesExceptForWhatIsKept(t *testing.T) {
	p := pinned(t)
	for _, ref := range []string{"W-1/a.jpg", "W-1/.hidden", "W-1/old/deep/b.jpg", "W-1/shared/c.jpg"} {
		p.put(ref)
	}
	target := processors.Target{Subject: "W-1", Keep: func(ref string) (bool, error) { return ref == "W-1/shared/c.jpg", nil }}
	assert.Equal(t, processors.Result{Count: 3, Kept: 1}, p.erase(target))
	assert.False(t, p.exists("W-1/old"))
	assert.True(t, p.intact("W-1/shared/c.jpg"))

	assert.Equal(t, processors.Result{Count: 1}, p.erase(subject("W-1")))
	assert.False(t, p.exists("W-1"))
}

func TestTheSameFileTwiceInOneCallCountsOnce(t *testing.T) {
	p := pinned(t)
	ref := p.put("W-1/a.jpg")
	results := p.Erase(t.Context(), []processors.Target{item(ref), item("./" + ref), subject("W-1")})
	assert.ElementsMatch(t, []processors.Result{{Count: 1}, {}, {}}, results)
}

// BenchmarkErase makes the engine's calls for 1,000 subjects with two photos of 64 KiB each.
// Run it with -benchtime 10x for 20,000 files.
func BenchmarkErase(b *testing.B) {
	const subjects = 1000
	p := pinned(b)
	photo := bytes.Repeat([]byte{0xd8}, 64<<10)
	for b.Loop() {
		b.StopTimer()
		var items, dirs []processors.Target
		for i := range subjects {
			id := fmt.Sprintf("W-%d", i)
			require.NoError(b, os.Mkdir(p.path(id), 0o755))
			dirs = append(dirs, subject(id))
			for _, name := range []string{"a.jpg", "b.jpg"} {
				require.NoError(b, os.WriteFile(p.path(filepath.Join(id, name)), photo, 0o644))
				items = append(items, item(filepath.Join(id, name)))
			}
		}
		unix.Sync() //nolint:errcheck // it has no result on Linux
		b.StartTimer()

		var results []processors.Result
		for batch := range slices.Chunk(items, 1000) {
			results = append(results, p.Erase(b.Context(), batch)...)
		}
		results = append(results, p.Erase(b.Context(), dirs)...)
		seen := p.Look(b.Context(), append(items, dirs...))
		for i := range results {
			if results[i].Err != nil || seen[i].Err != nil || seen[i].Count != 0 {
				b.Fatalf("target %d: %+v, then %+v", i, results[i], seen[i])
			}
		}
	}
	b.ReportMetric(float64(2*subjects*b.N)/b.Elapsed().Seconds(), "files/s")
}

package files_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
)

const (
	nobody      = 65534
	anotherUser = 1
)

func (p photos) advise(sample ...processors.Target) []string {
	warnings, err := p.Processor.(processors.Adviser).Advise(p.t.Context(), sample)
	require.NoError(p.t, err)
	return warnings
}

// giveTo hands a tree to a user. Only root can, so the test is skipped for anyone else.
func (p photos) giveTo(user int, ref string) {
	if os.Geteuid() != 0 {
		p.t.Skip("only root can make files of other users")
	}
	require.NoError(p.t, filepath.WalkDir(p.path(ref), func(path string, _ fs.DirEntry, _ error) error { return os.Lchown(path, user, user) }))
}

// becomeNobody drops root's rights until the test ends. That affects the whole process, so the test
// must not be parallel.
func (p photos) becomeNobody() {
	for _, dir := range []string{"..", "../.."} {
		require.NoError(p.t, os.Chmod(p.path(dir), 0o755))
	}
	require.NoError(p.t, syscall.Seteuid(nobody))
	p.t.Cleanup(func() { require.NoError(p.t, syscall.Seteuid(0)) })
}

func (p photos) chmod(ref string, mode fs.FileMode) {
	require.NoError(p.t, os.Chmod(p.path(ref), mode))
}

func TestAdviceForetellsWhetherAnErasureWorks(t *testing.T) {
	for name, c := range map[string]struct {
		owner             int
		dirMode, fileMode fs.FileMode
		overwrite         bool
		advice            string
	}{
		"our read-only directory":    {nobody, 0o555, 0o444, true, ""},
		"another's directory":        {anotherUser, 0o755, 0o666, true, "setfacl -R -m u:nobody:rwX"},
		"another's closed directory": {anotherUser, 0o700, 0o666, true, "chgrp -R"},
		"another's file":             {anotherUser, 0o777, 0o644, true, "overwrite: false"},
		"the same, not overwritten":  {anotherUser, 0o777, 0o644, false, ""},
		"a sticky directory":         {anotherUser, 0o777 | fs.ModeSticky, 0o666, true, "chmod -t"},
	} {
		for kind, target := range map[string]processors.Target{"item": item("W-1/album/a.jpg"), "subject": subject("W-1")} {
			t.Run(name+"/"+kind, func(t *testing.T) {
				p := unmarked(t, "{subject}", c.overwrite).pin()
				ref := p.put("W-1/album/a.jpg")
				p.giveTo(nobody, ".")
				p.giveTo(c.owner, "W-1/album")
				p.chmod(ref, c.fileMode)
				p.chmod("W-1/album", c.dirMode)
				p.becomeNobody()

				warnings := p.advise(target)
				erased := p.erase(target)
				if c.advice == "" {
					assert.Empty(t, warnings)
					assert.Equal(t, processors.Result{Count: 1}, erased)
					return
				}
				assert.Error(t, erased.Err)
				require.Len(t, warnings, 1)
				assert.Contains(t, warnings[0], c.advice)
				assert.NotContains(t, warnings[0], "album")
			})
		}
	}
}

func TestOurLockedDirectoriesAreErasedAndThoseThatRemainKeepTheirModes(t *testing.T) {
	p := pinned(t)
	for _, ref := range []string{"users/a.jpg", "users/b.jpg", "W-1/closed/a.jpg", "W-1/listed/deep/a.jpg"} {
		p.put(ref)
	}
	p.giveTo(nobody, ".")
	for dir, mode := range map[string]fs.FileMode{"users": 0o555, "W-1": 0o500, "W-1/closed": 0, "W-1/listed": 0o444, "W-1/listed/deep": 0o444} {
		p.chmod(dir, mode)
	}
	p.becomeNobody()

	assert.Equal(t, processors.Result{Count: 2}, p.erase(subject("W-1")))
	assert.False(t, p.exists("W-1"))
	assert.Equal(t, processors.Result{Count: 1}, p.erase(item("users/a.jpg")))
	info, err := os.Stat(p.path("users"))
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o555), info.Mode().Perm())
}

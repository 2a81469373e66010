package files_test

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/files"
	"sweeperd/processors/processortest"
)

const (
	marker = ".sweeperd-root"
	secret = "a face, which must not outlive its consent"
)

// photos is a processor on a directory of its own.
type photos struct {
	processors.Processor
	t    testing.TB
	root string
}

func unmarked(t testing.TB, subjectDir string, overwrite bool) photos {
	root := filepath.Join(t.TempDir(), "photos")
	require.NoError(t, os.Mkdir(root, 0o755))
	p, err := (&files.Settings{Root: processors.Path(root), SubjectDir: subjectDir, Overwrite: overwrite}).Open()
	require.NoError(t, err)
	return photos{p, t, root}
}

func pinned(t testing.TB) photos { return unmarked(t, "{subject}", true).pin() }

func (p photos) pin() photos {
	require.NoError(p.t, p.Processor.(processors.Marker).Mark(p.t.Context()))
	_, err := p.Identify(p.t.Context())
	require.NoError(p.t, err)
	return p
}

func (p photos) path(ref string) string { return filepath.Join(p.root, ref) }

func (p photos) put(ref string) string {
	require.NoError(p.t, os.MkdirAll(filepath.Dir(p.path(ref)), 0o755))
	require.NoError(p.t, os.WriteFile(p.path(ref), []byte(secret), 0o644))
	return ref
}

func (p photos) exists(ref string) bool {
	_, err := os.Lstat(p.path(ref))
	return err == nil
}

func (p photos) intact(ref string) bool {
	content, err := os.ReadFile(p.path(ref))
	return err == nil && string(content) == secret
}

// hold keeps a file open, so that its content can be read after the unlink.
func (p photos) hold(ref string) *os.File {
	file, err := os.Open(p.path(ref))
	require.NoError(p.t, err)
	p.t.Cleanup(func() { _ = file.Close() })
	return file
}

// unmount puts an empty directory in the root's place, and returns a function that undoes that.
func (p photos) unmount() (mount func()) {
	require.NoError(p.t, os.Rename(p.root, p.root+".away"))
	require.NoError(p.t, os.Mkdir(p.root, 0o755))
	return func() {
		require.NoError(p.t, os.RemoveAll(p.root))
		require.NoError(p.t, os.Rename(p.root+".away", p.root))
	}
}

func (p photos) erase(target processors.Target) processors.Result {
	return p.Erase(p.t.Context(), []processors.Target{target})[0]
}

func (p photos) look(target processors.Target) processors.Result {
	return p.Look(p.t.Context(), []processors.Target{target})[0]
}

func item(ref string) processors.Target   { return processors.Target{Subject: "W-1", Ref: ref} }
func subject(id string) processors.Target { return processors.Target{Subject: id} }

func TestSuite(t *testing.T) {
	for name, layout := range map[string]struct{ template, before, after string }{
		"no subject_dir": {},
		"plain":          {template: "{subject}"},
		"nested":         {"users/u-{subject}.d/photos/", "users/u-", ".d/photos"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			processortest.Run(t, func(t *testing.T) processortest.Fixture {
				p := unmarked(t, layout.template, true)
				dir := func(subject string) string { return layout.before + subject + layout.after }
				return processortest.Fixture{
					Processor:  p.Processor,
					NearMisses: true,
					Exports:    true,
					Put:        func(subject string) string { return p.put(dir(subject) + "/2026/" + rand.Text() + ".jpg") },
					Exists:     func(_, ref string) bool { return p.intact(ref) },
					Break:      func() { p.unmount() },
					Refuse: func(subject, _ string) {
						moved := filepath.Join(t.TempDir(), "moved")
						require.NoError(t, os.Rename(p.path(dir(subject)), moved))
						require.NoError(t, os.Symlink(moved, p.path(dir(subject))))
					},
				}
			})
		})
	}
}

func TestBadSettingsNameTheirKey(t *testing.T) {
	cases := map[files.Settings]string{{}: "root"}
	for _, dir := range []string{
		"users", ".", "/", "/{subject}", "../{subject}", "{subject}/..", "{subject}/../all", "{subject}/{subject}", "{id}", marker + "/{subject}",
	} {
		cases[files.Settings{Root: "photos", SubjectDir: dir}] = "subject_dir"
	}
	for settings, key := range cases {
		_, err := settings.Open()
		var problem *processors.SettingError
		require.ErrorAs(t, err, &problem, "%+v", settings)
		assert.Equal(t, key, problem.Key)
	}
	assert.Equal(t, &files.Settings{Overwrite: true}, files.Defaults())
}

func TestListNamesOwnersAndSkipsOtherRoots(t *testing.T) {
	p := unmarked(t, "users/{subject}", true).pin()
	p.put("users/W-1/a.jpg")
	p.put("users/stray.jpg")
	p.put("thumbnails/" + marker)
	p.put("thumbnails/a.jpg")
	require.NoError(t, os.Symlink("users", p.path("link")))

	var listed []processors.Target
	list := func() error {
		return p.Processor.(processors.Lister).List(t.Context(), func(target processors.Target) error {
			listed = append(listed, target)
			return nil
		})
	}
	require.NoError(t, list())
	assert.ElementsMatch(t, []processors.Target{item("users/W-1/a.jpg"), {Ref: "users/stray.jpg"}, {Ref: "link"}}, listed)

	p.unmount()
	assert.ErrorContains(t, list(), marker)
}

func TestCheckFindsAnUnwritableRoot(t *testing.T) {
	p := pinned(t)
	checker := p.Processor.(processors.Checker)
	require.NoError(t, checker.Check(t.Context()))

	require.NoError(t, os.Chmod(p.root, 0o555))
	defer os.Chmod(p.root, 0o755) //nolint:errcheck // only for the clean-up
	writable := os.WriteFile(p.path("probe"), nil, 0o644) == nil
	assert.Equal(t, writable, checker.Check(t.Context()) == nil)
}

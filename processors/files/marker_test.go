package files_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"sweeperd/processors"
)

func TestBeforeTheMarkerItLooksButDoesNotErase(t *testing.T) {
	p := unmarked(t, "{subject}", true)
	ref := p.put("W-1/a.jpg")

	_, err := p.Identify(t.Context())
	assert.ErrorContains(t, err, "sweeperd init")
	assert.Equal(t, processors.Result{Count: 1}, p.look(item(ref)))
	assert.Equal(t, processors.Result{}, p.look(item("W-1/b.jpg")))
	assert.Error(t, p.erase(item(ref)).Err)
	assert.True(t, p.intact(ref))
	assert.False(t, p.exists(marker))
}

func TestAVolumeThatIsAwayOnlyBetweenTwoIdentifiesIsNoticed(t *testing.T) {
	p := pinned(t)
	ref := p.put("W-1/a.jpg")

	mount := p.unmount()
	for _, target := range []processors.Target{item(ref), subject("W-1")} {
		assert.ErrorContains(t, p.erase(target).Err, "mount its volume")
		assert.ErrorContains(t, p.look(target).Err, "mount its volume")
	}
	mount()
	assert.Equal(t, processors.Result{Count: 1}, p.erase(item(ref)))
}

func TestAnotherMarkedVolumeIsNotErased(t *testing.T) {
	p := pinned(t)
	first, err := p.Identify(t.Context())
	require.NoError(t, err)
	p.unmount()
	require.NoError(t, p.Processor.(processors.Marker).Mark(t.Context()))
	ref := p.put("W-1/a.jpg")

	assert.ErrorContains(t, p.erase(item(ref)).Err, "another volume")
	assert.ErrorContains(t, p.look(item("W-1/b.jpg")).Err, "another volume")
	assert.True(t, p.intact(ref))
	second, err := p.Identify(t.Context())
	require.NoError(t, err)
	assert.NotEqual(t, first, second)
}

func TestAVolumeThatLeavesDuringALookIsStillTheOneLookedAt(t *testing.T) {
	p := pinned(t)
	p.put("W-1/a.jpg")
	leave := processors.Target{Subject: "W-1", Keep: func(string) (bool, error) { p.unmount(); return false, nil }}

	results := p.Look(t.Context(), []processors.Target{leave, item(p.put("W-2/a.jpg"))})
	assert.Equal(t, []processors.Result{{Count: 1}, {Count: 1}}, results)
}

func TestNoTargetReachesAMarker(t *testing.T) {
	p := pinned(t)
	p.put("thumbnails/" + marker)
	p.put("thumbnails/a.jpg")
	for _, target := range []processors.Target{
		item(marker), item("./" + marker), item("x/../" + marker), item(".SWEEPERD-ROOT"), item("thumbnails/" + marker),
		subject(marker), subject("."), subject("thumbnails"),
	} {
		assert.Error(t, p.erase(target).Err, "%+v", target)
		assert.Error(t, p.look(target).Err, "%+v", target)
	}
	assert.True(t, p.exists(marker) && p.intact("thumbnails/"+marker) && p.intact("thumbnails/a.jpg"))
}

func TestADamagedMarkerIsNoIdentityAndIsNotReplaced(t *testing.T) {
	for name, damage := range map[string]func(p photos) error{
		"empty": func(p photos) error { return os.WriteFile(p.path(marker), nil, 0o644) },
		"FIFO":  func(p photos) error { return unix.Mkfifo(p.path(marker), 0o644) },
		"link":  func(p photos) error { return os.Symlink(pinned(t).path(marker), p.path(marker)) },
	} {
		p := unmarked(t, "", true)
		require.NoError(t, damage(p))
		_, err := p.Identify(t.Context())
		assert.ErrorContains(t, err, "holds no id", name)
		assert.ErrorContains(t, p.Processor.(processors.Marker).Mark(t.Context()), "holds no id", name)
	}
}

func TestAMissingRootIsNotCreated(t *testing.T) {
	p := unmarked(t, "", true)
	require.NoError(t, os.Remove(p.root))
	assert.ErrorIs(t, p.Processor.(processors.Marker).Mark(t.Context()), os.ErrNotExist)
	assert.ErrorIs(t, p.look(item("a.jpg")).Err, os.ErrNotExist)
}

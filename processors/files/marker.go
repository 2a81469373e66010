package files

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

const (
	markerName    = ".sweeperd-root"
	maxMarkerSize = 128
)

var (
	errNoMarker  = errors.New("the root has no " + markerName + " marker: mount its volume, or correct root. If the data is there and only the marker was lost, run sweeperd init --repin NAME")
	errBadMarker = errors.New("the " + markerName + " marker holds no id: restore it from a backup. If there is none, remove it and run sweeperd init --repin NAME")
	errSwapped   = errors.New("the root's " + markerName + " marker has changed: another volume is in its place")
)

// isMarker reports whether a name is the marker's. It ignores letter case, because some file systems do.
func isMarker(name string) bool { return strings.EqualFold(name, markerName) }

// Identify returns the id in the marker. The root's path is not part of the identity, so a volume can be moved
// without a new pin.
func (p *processor) Identify(ctx context.Context) (string, error) {
	v, err := openVolume(ctx, p.root)
	if err != nil {
		return "", err
	}
	defer v.close()

	id, err := v.marker()
	if err == nil {
		p.identified.Store(&id)
	}
	return id, err
}

// Mark writes a marker with a random id, unless there is one.
func (p *processor) Mark(ctx context.Context) error {
	v, err := openVolume(ctx, p.root)
	if err != nil {
		return err
	}
	defer v.close()

	if _, err := v.marker(); !errors.Is(err, errNoMarker) {
		return err
	}
	file, err := v.root.OpenFile(markerName, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("cannot write the marker in %s: %w", p.root, err)
	}
	_, err = file.WriteString(rand.Text() + "\n")
	err = errors.Join(err, file.Sync(), file.Close(), v.dir.Sync())
	if err != nil {
		// Remove the partly written marker, which would block the next attempt.
		return fmt.Errorf("cannot write the marker in %s: %w", p.root, errors.Join(err, v.root.Remove(markerName)))
	}
	return nil
}

func (v *volume) marker() (string, error) {
	info, err := v.root.Lstat(markerName)
	if errors.Is(err, fs.ErrNotExist) {
		return "", errNoMarker
	}
	if err != nil {
		return "", fmt.Errorf("cannot read the marker: %w", err)
	}
	if !info.Mode().IsRegular() || info.Size() > maxMarkerSize {
		return "", errBadMarker
	}
	fd, err := openAt(v.fd, markerName, unix.O_RDONLY)
	if err != nil {
		return "", fmt.Errorf("cannot read the marker: %w", err)
	}
	defer closeFD(fd)

	content := make([]byte, maxMarkerSize)
	n, err := uninterrupted(func() (int, error) { return unix.Read(fd, content) })
	if err != nil {
		return "", fmt.Errorf("cannot read the marker: %w", err)
	}
	id := strings.TrimSpace(string(content[:n]))
	if id == "" || strings.ContainsFunc(id, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", errBadMarker
	}
	return id, nil
}

// openRecognized opens the root, and fails unless it has the right marker.
func (p *processor) openRecognized(ctx context.Context) (*volume, error) {
	v, err := openVolume(ctx, p.root)
	if err != nil {
		return nil, err
	}
	if err := p.recognize(v); err != nil {
		v.close()
		return nil, err
	}
	return v, nil
}

// recognize fails unless the open volume has the marker that Identify last reported. The engine compares
// identities too, but it would miss a volume that is unmounted only between two of its calls.
func (p *processor) recognize(v *volume) error {
	id, err := v.marker()
	if known := p.identified.Load(); err == nil && known != nil && *known != id {
		return errSwapped
	}
	return err
}

package files

import (
	"context"
	"errors"
	"io"
	"time"

	"golang.org/x/sys/unix"

	"sweeperd/processors"
)

// Export streams the target's files into the archive. It follows no link and enters no other mount.
func (p *processor) Export(ctx context.Context, target processors.Target, archive processors.Archive) error {
	v, err := p.openRecognized(ctx)
	if err != nil {
		return err
	}
	defer v.close()
	path, err := p.locate(target)
	if err != nil {
		return err
	}
	c := v.cursor()
	defer c.close()

	var seen processors.Result
	export := func(ref string, file *entry) error {
		seen.Count++
		return v.export(ctx, ref, file, archive)
	}
	seen.Kept, err = newWalker().target(ctx, c, path, target, export)
	if err != nil {
		return err
	}
	results := []processors.Result{seen}
	p.findNearMisses(ctx, c, []processors.Target{target}, results)
	return results[0].Err
}

func (v *volume) export(ctx context.Context, ref string, file *entry, archive processors.Archive) error {
	switch {
	case file.is(unix.S_IFLNK):
		archive.LeaveOut(ref, "This is a link to another place, which was not followed.")
		return nil
	case !file.is(unix.S_IFREG):
		archive.LeaveOut(ref, "This is not an ordinary file, and has no content.")
		return nil
	}
	fd, err := openAt(file.dir, file.name, unix.O_RDONLY)
	if isMissing(err) {
		return nil
	}
	if err != nil {
		return failed("read a file", err)
	}
	defer closeFD(fd)

	var opened entry
	if err := retry(func() error { return unix.Fstat(fd, &opened.stat) }); err != nil {
		return failed("read a file", err)
	}
	if !opened.is(unix.S_IFREG) {
		return errors.New("a file was replaced while it was being read")
	}
	if err := v.requireSameMount(fd, ""); err != nil {
		return err
	}
	return archive.AddFile(ref, opened.modified(), &fileReader{ctx: ctx, fd: fd})
}

func (e *entry) modified() time.Time { return time.Unix(e.stat.Mtim.Unix()) }

// fileReader reads an open file until its context ends. Unlike os.File, it names no path in its errors.
type fileReader struct {
	ctx context.Context
	fd  int
}

func (r *fileReader) Read(buffer []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := uninterrupted(func() (int, error) { return unix.Read(r.fd, buffer) })
	switch {
	case err != nil:
		return 0, failed("read a file", err)
	case n == 0 && len(buffer) > 0:
		return 0, io.EOF
	}
	return n, nil
}

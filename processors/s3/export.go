package s3

import (
	"context"
	"io"
	"path"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"

	"sweeperd/processors"
)

// Export streams every version of the target's objects into the archive.
func (p *processor) Export(ctx context.Context, target processors.Target, archive processors.Archive) error {
	b, err := p.connect()
	if err != nil {
		return err
	}
	targets := []processors.Target{target}
	traces, kept, err := p.find(ctx, b, target, func() (map[string][]trace, error) { return p.uploadsBySubject(ctx, b, targets) })
	if err != nil {
		return err
	}
	if len(traces) == 0 {
		results := []processors.Result{{Kept: kept}}
		p.findNearMisses(ctx, targets, results)
		return results[0].Err
	}
	for _, t := range traces {
		switch {
		case t.upload != "":
			archive.LeaveOut(t.key, "This upload was never finished, so it cannot be read.")
		case t.marker || t.isFolder():
			// A delete marker or a folder has no content.
		default:
			if err := b.export(ctx, t, archive); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *bucket) export(ctx context.Context, t trace, archive processors.Archive) error {
	options := minio.GetObjectOptions{}
	if !t.latest || t.version != "null" {
		options.VersionID = t.version
	}
	content, _, _, err := minio.Core{Client: b.client}.GetObject(withDownload(ctx), b.name, t.key, options)
	if err != nil {
		return failed("read an object", err)
	}
	defer content.Close()
	return archive.AddFile(exportedName(t), t.modified, safeReader{content})
}

// exportedName tells an old version from the present one by the time at which it was written.
func exportedName(t trace) string {
	if t.latest {
		return t.key
	}
	extension := path.Ext(t.key)
	return strings.TrimSuffix(t.key, extension) + " (version of " + t.modified.UTC().Format(time.DateOnly) + ")" + extension
}

// safeReader replaces the errors of a download with ones that name no key.
type safeReader struct{ content io.Reader }

func (r safeReader) Read(buffer []byte) (int, error) {
	n, err := r.content.Read(buffer)
	if err == io.EOF {
		return n, err
	}
	return n, failed("read an object", err)
}

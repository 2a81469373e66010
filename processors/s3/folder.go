package s3

import (
	"context"
	"errors"
	"strings"
	"sync"

	"sweeperd/processors"
)

var errLargeFolder = errors.New("the ref names a folder with many objects, and none was erased; a ref is one exact key, " +
	"so retract the item and report each object, or set subject_prefix")

// findFolders fails each item that is absent only because its ref names a folder of objects. They are
// near misses, since a key may also be the start of other people's keys.
func (p *processor) findFolders(ctx context.Context, targets []processors.Target, results []processors.Result) {
	var group sync.WaitGroup
	for i, target := range targets {
		absent := results[i].Err == nil && results[i].Count == 0 && len(results[i].KeptByLaw) == 0
		// Erasing a folder's own empty object counts as a match, but leaves what is in the folder.
		proven := target.Matched && !strings.HasSuffix(target.Ref, "/")
		if target.Ref == "" || !absent || proven {
			continue
		}
		select {
		case <-ctx.Done():
			results[i].Err = ctx.Err()
			continue
		case p.slots <- struct{}{}:
		}
		group.Go(func() {
			defer func() { <-p.slots }()
			results[i].Err = p.objectsBelow(ctx, strings.TrimSuffix(target.Ref, "/")+"/")
		})
	}
	group.Wait()
}

// objectsBelow returns an error that lists the objects in a folder, or nil if it has none.
func (p *processor) objectsBelow(ctx context.Context, folder string) error {
	if !isPlainPath(folder) || len(folder) > maxKeySize {
		return nil
	}
	b, err := p.connect()
	if err != nil {
		return err
	}
	var misses []processors.NearMiss
	listed := map[string]bool{}
	err = b.versions(ctx, scope{prefix: folder}, func(t trace) bool {
		if !t.isFolder() && !listed[t.key] {
			listed[t.key] = true
			misses = append(misses, processors.NearMiss{Ref: t.key, How: "an object in the folder that the ref names"})
		}
		return len(misses) <= pageSize
	})
	switch {
	case err != nil:
		return err
	case len(misses) > pageSize:
		return errLargeFolder
	}
	return processors.NearMisses(misses)
}

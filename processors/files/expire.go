package files

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/internal/aging"
)

// checkedFiles is how many files of a rule CheckExpiry tests.
const checkedFiles = 200

var errUnderNestedRoot = errors.New("the rule's directory lies in another processor's root, which has its own " + markerName + " marker")

func (p *processor) ValidateRule(rule processors.ExpireRule) error { return aging.Validate(rule) }

// CheckExpiry warns if the rule's directory is missing, or has files that this user could not remove.
func (p *processor) CheckExpiry(ctx context.Context, expiry processors.Expiry) ([]string, error) {
	v, err := p.openRecognized(ctx)
	if err != nil {
		return nil, err
	}
	defer v.close()

	var sample []processors.Target
	w := newWalker()
	w.file = func(ref string, _ *entry) error {
		sample = append(sample, processors.Target{Ref: ref})
		if len(sample) == checkedFiles {
			return errEnough
		}
		return nil
	}
	err = w.under(ctx, v, expiry.Rule)
	if errors.Is(err, errAbsent) {
		return []string{fmt.Sprintf("under: there is no directory %q in %s, so the rule removes nothing", expiry.Rule.Under, p.root)}, nil
	}
	if err != nil && !errors.Is(err, errEnough) {
		return nil, err
	}
	warnings, err := p.Advise(ctx, sample)
	if w.metMount {
		warnings = append(warnings, "under: something else is mounted inside this directory, and its files do not expire")
	}
	return warnings, err
}

func (p *processor) CountExpired(ctx context.Context, expiry processors.Expiry) (processors.ExpiryCount, error) {
	return p.sortByAge(ctx, expiry, false)
}

// Expire removes the files that were last changed before the cutoff. It leaves the directories,
// because the application may be about to write into them.
func (p *processor) Expire(ctx context.Context, expiry processors.Expiry) error {
	_, err := p.sortByAge(ctx, expiry, true)
	return err
}

func (p *processor) sortByAge(ctx context.Context, expiry processors.Expiry, remove bool) (processors.ExpiryCount, error) {
	v, err := p.openRecognized(ctx)
	if err != nil {
		return processors.ExpiryCount{}, err
	}
	defer v.close()
	duties, err := p.duties(expiry.Duties)
	if err != nil {
		return processors.ExpiryCount{}, err
	}

	sorter := &aging.Sorter{Expiry: expiry, Subjects: p.subjects, Duties: duties}
	if remove {
		sorter.Remove = func(ctx context.Context, refs []string) (int, error) {
			e := p.newErasure(v, 1, duties)
			e.cutoff = expiry.Cutoff
			for _, ref := range refs {
				e.syncLater(ref, 0)
				e.add(ctx, 0, ref)
			}
			result := e.finish(ctx)[0]
			return result.Count, result.Err
		}
	}
	w := newWalker()
	w.erasing = remove
	w.unreadable = sorter.Fail
	w.file = func(ref string, file *entry) error { return sorter.Add(ctx, ref, file.modified()) }
	if err := w.under(ctx, v, expiry.Rule); err != nil && !errors.Is(err, errAbsent) {
		return processors.ExpiryCount{}, err
	}
	return sorter.Finish(ctx)
}

// under walks the directory of a rule. It returns errAbsent if there is none.
func (w *walker) under(ctx context.Context, v *volume, rule processors.ExpireRule) error {
	dir := strings.TrimSuffix(aging.Prefix(rule), "/")
	c := v.cursor()
	defer c.close()
	fd, err := c.enter(dir)
	if err != nil {
		return err
	}
	for _, entered := range c.fds {
		if _, err := findIn(entered, markerName); err == nil {
			return errUnderNestedRoot
		}
	}
	return w.walk(ctx, c, fd, ".", dir)
}

// duties picks the duties to keep that concern files.
func (p *processor) duties(all []processors.Duty) (aging.Duties, error) {
	return aging.NewDuties(p, all, func(owner processors.Processor) (string, error) {
		files, ok := owner.(*processor)
		if !ok {
			return "", nil
		}
		root, err := filepath.EvalSymlinks(files.root)
		if err == nil {
			root, err = filepath.Abs(root)
		}
		if err != nil {
			return "", fmt.Errorf("cannot tell which files must be kept by law: %w", err)
		}
		return strings.TrimSuffix(root, "/") + "/", nil
	})
}

package files

import (
	"sweeperd/processors"
	"sweeperd/processors/internal/layout"
)

// Reach names the subjects' directory.
func (p *processor) Reach() processors.Reach { return processors.Reach{Place: p.subjects.String()} }

// Owner returns the subject in whose directory a file lies, or "".
func (p *processor) Owner(ref string) string { return p.subjects.Owner(ref) }

// At returns a processor for the same root with another directory for the subjects.
func (p *processor) At(place string) (processors.Processor, error) {
	subjects, err := layout.Parse(place)
	if err != nil {
		return nil, err
	}
	view := &processor{root: p.root, subjects: subjects}
	view.identified.Store(p.identified.Load())
	return view, nil
}

package s3

import (
	"sweeperd/processors"
	"sweeperd/processors/internal/layout"
)

// Reach names the subjects' prefix.
func (p *processor) Reach() processors.Reach { return processors.Reach{Place: p.subjects.String()} }

// Owner returns the subject under whose prefix a key lies, or "".
func (p *processor) Owner(ref string) string { return p.subjects.Owner(ref) }

// At returns a processor for the same bucket with another prefix for the subjects. It shares this one's
// connections and its limit on concurrency.
func (p *processor) At(place string) (processors.Processor, error) {
	subjects, err := layout.Parse(place)
	if err != nil {
		return nil, err
	}
	return &processor{
		identity: p.identity, bucketName: p.bucketName, subjects: subjects,
		transport: p.transport, connect: p.connect, slots: p.slots,
	}, nil
}

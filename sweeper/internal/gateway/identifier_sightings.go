package gateway

import (
	"context"

	"sweeperd/processors"
)

// markFoundByIdentifier marks the sightings of which only an identifier finds some part. It looks
// once more without identifiers, and compares the counts.
func (g *Gateway) markFoundByIdentifier(ctx context.Context, processor string, visits []*Revisit) {
	if names, err := g.IdentifiersUsedBy(processor); err == nil && len(names) == 0 {
		return
	}
	var seen []*Revisit
	var targets []processors.Target
	for _, v := range visits {
		if v.Item == 0 && v.Seen.Err == nil && v.Seen.Count > 0 {
			seen = append(seen, v)
			targets = append(targets, processors.Target{Subject: v.Subject, Matched: true, Identifiers: map[string][]string{}})
		}
	}
	if len(seen) == 0 {
		return
	}
	for i, byID := range g.Look(ctx, processor, targets) {
		seen[i].ByIdentifier = byID.Err != nil || byID.Count < seen[i].Seen.Count
	}
}

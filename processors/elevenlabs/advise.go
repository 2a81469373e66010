package elevenlabs

import (
	"context"
	"fmt"

	"sweeperd/processors"
)

const serviceAccountAdvice = `a service account's key sees only the voices that were shared with it, so "not found" does not show ` +
	"that a voice is gone; use the key of the user who owns the voices"

// Advise warns of sampled voices whose deletion would not erase them, and of a key that may not see them all.
func (a *account) Advise(ctx context.Context, sample []processors.Target) (warnings []string, err error) {
	ids := refsOf(sample)
	listed, err := a.listVoices(ctx, ids)
	if err != nil {
		return nil, err
	}
	var foreign, shared, missing int
	for _, id := range ids {
		found := listed[id]
		if found == nil {
			found, err = a.getVoice(ctx, id)
			if err != nil {
				return nil, err
			}
		}
		switch {
		case found == nil:
			missing++
		case !found.isOurs():
			foreign++
		case found.isShared():
			shared++
		}
	}

	if foreign > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of a sample of %d voices are premade or not owned by this account, so their erasure will fail; "+
			"retract those items, and report the voices that were cloned from the people", foreign, len(ids)))
	}
	if shared > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of a sample of %d voices are shared in the Voice Library, where those who saved them "+
			"can keep them for up to two years after a deletion; stop sharing them now", shared, len(ids)))
	}
	switch {
	case a.anonymous.Load():
		warnings = append(warnings, "the key does not say whose it is, so it may be a service account's: "+serviceAccountAdvice+", with the permission user_read")
	case missing > 0:
		warnings = append(warnings, "if the key is a service account's, it may not see the missing voices: "+serviceAccountAdvice)
	}
	return warnings, nil
}

package config

import (
	"slices"

	"sweeperd/sweeper/lifecycle"
)

// checkKeeping checks a purpose's must_keep, notice and full_erasure_on_expiry.
func (l *loader) checkKeeping(c *Config) {
	for _, name := range sortedKeys(c.Policy.Purposes) {
		key := child("purposes", name)
		purpose := c.Policy.Purposes[name]
		if purpose.MustKeep != "" {
			l.oneOf(key+".must_keep", purpose.MustKeep, lifecycle.Bases()...)
			if purpose.Retain.IsZero() && !l.hasFailed(key+".retain") {
				l.fail(key+".must_keep", "needs retain, which says for how long the data must be kept")
			}
			l.warnOfSharedKeeping(c.Policy, name)
		}
		switch {
		case purpose.Notice.IsZero():
		case length(purpose.Notice) == 0:
			l.fail(key+".notice", "is no time at all; write a period such as 30d, or remove the key")
		case len(c.Notify) == 0 && !l.hasFailed("notify"):
			l.fail(key+".notice", "needs a receiver for its warnings; add one under notify")
		case !purpose.Retain.IsZero() && length(purpose.Notice) >= length(purpose.Retain):
			l.fail(key+".notice", "%s is not shorter than retain, so everyone would be warned at once; shorten it", purpose.Notice)
		}
	}
}

// warnOfSharedKeeping warns where a duty to keep one purpose's data also holds up the erasure of another's.
// An erasure by subject id cannot tell the two apart.
func (l *loader) warnOfSharedKeeping(policy *lifecycle.Policy, name string) {
	for _, processor := range policy.Purposes[name].Processors {
		for _, other := range sortedKeys(policy.Purposes) {
			purpose := policy.Purposes[other]
			if purpose.MustKeep == "" && policy.Processors[processor].BySubject && slices.Contains(purpose.Processors, processor) {
				l.warn(child("purposes", name)+".must_keep", "%s uses %s too, and only its reported items can be erased there while the duty lasts; "+
					"give each purpose a processor of its own, or put must_keep on an expire rule", other, processor)
			}
		}
	}
}

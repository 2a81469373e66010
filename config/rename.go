package config

import "sweeperd/sweeper/lifecycle"

// checkRenames refuses a renamed_from that does not say clearly whose an old name's records are.
func (l *loader) checkRenames(policy *lifecycle.Policy) {
	purposes := map[string][]string{}
	for name, purpose := range policy.Purposes {
		purposes[name] = purpose.RenamedFrom
	}
	l.checkOldNames("purposes", purposes)

	processors := map[string][]string{}
	for name, processor := range policy.Processors {
		processors[name] = processor.RenamedFrom
	}
	l.checkOldNames("processors", processors)
}

func (l *loader) checkOldNames(section string, renamedFrom map[string][]string) {
	claimedBy := map[string]string{}
	for _, name := range sortedKeys(renamedFrom) {
		for i, old := range renamedFrom[name] {
			key := element(child(section, name)+".renamed_from", i)
			l.checkName(key, old)
			if _, configured := renamedFrom[old]; configured {
				l.fail(key, "%q is still one of the %s; remove it there, or here", clip(old), section)
			} else if other := claimedBy[old]; other != "" {
				l.fail(key, "%q is already an old name of %s; its records can go to only one", clip(old), other)
			}
			claimedBy[old] = name
		}
	}
}

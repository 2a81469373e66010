package expire

import "sweeperd/processors"

// ByProcessor returns the configured rules of each processor.
func (e *Enforcer) ByProcessor() map[string][]processors.ExpireRule {
	rules := map[string][]processors.ExpireRule{}
	for _, rule := range e.Rules() {
		rules[rule.Processor] = append(rules[rule.Processor], rule.ExpireRule)
	}
	return rules
}

package config

import (
	"strings"

	"sweeperd/processors"
)

// findOverlaps tells the policy which processors keep a subject's data in the same directory or
// prefix, or in one that lies inside the other. Erasing it for one of them would erase it for both.
func findOverlaps(config *Config) {
	directories := map[string]string{}
	for name, processor := range config.Processors {
		if locator, ok := processor.(processors.Locator); ok && processor.Traits().BySubject {
			directories[name] = locator.Address(processors.Target{Subject: "subject-1"})
		}
	}
	for name, directory := range directories {
		policy := config.Policy.Processors[name]
		for _, other := range sortedKeys(directories) {
			nested := strings.HasPrefix(directory, directories[other]) || strings.HasPrefix(directories[other], directory)
			if other != name && nested {
				policy.Overlaps = append(policy.Overlaps, other)
			}
		}
		config.Policy.Processors[name] = policy
	}
}

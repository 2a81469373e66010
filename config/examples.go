package config

import (
	"embed"
	"path"
)

//go:embed examples
var examples embed.FS

// Examples lists the names of the examples.
func Examples() (names []string) {
	entries, _ := examples.ReadDir("examples") // The directory is embedded, so reading it cannot fail.
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// Example returns an example's configuration, and its sample files by name. For an unknown name,
// the configuration is nil.
func Example(name string) (configuration []byte, samples map[string][]byte) {
	dir := "examples/" + name
	entries, _ := examples.ReadDir(dir)
	samples = map[string][]byte{}
	for _, entry := range entries {
		content, _ := examples.ReadFile(path.Join(dir, entry.Name()))
		if entry.Name() == "sweeperd.yaml" {
			configuration = content
		} else {
			samples[entry.Name()] = content
		}
	}
	return configuration, samples
}

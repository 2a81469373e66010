package cli

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sweeperd/cmd/internal/app"
	"sweeperd/config"
	"sweeperd/sweeper"
)

// writeStarter writes the starter or an example, unless there is a configuration. It returns what it made.
func writeStarter(path, example string) (created []string, err error) {
	text := config.Starter()
	samples := map[string][]byte{}
	if example != "" {
		text, samples = config.Example(example)
		if text == nil {
			return nil, usagef("--example: %.64q is not an example; write one of %s", example, strings.Join(config.Examples(), ", "))
		}
		if present, err := os.ReadFile(path); err == nil && !bytes.Equal(present, text) {
			return nil, usagef("--example: %s exists and is never overwritten; leave out --example to use it, or start in another directory", path)
		}
	}
	made, err := createNew(path, text, 0o644)
	if err != nil {
		return nil, &sweeper.SetupError{Err: fmt.Errorf("cannot write the configuration: %w", err)}
	}
	if !made {
		return nil, nil
	}
	created = []string{path}
	for _, name := range slices.Sorted(maps.Keys(samples)) {
		sample := filepath.Join(filepath.Dir(path), name)
		made, err = createNew(sample, samples[name], 0o644)
		if err != nil {
			return nil, fmt.Errorf("cannot write the example: %w", err)
		}
		if made {
			created = append(created, sample)
		}
	}
	c, err := app.LoadConfig(path)
	if err != nil {
		return nil, err
	}
	// Only the directory that the new configuration suggests is created. Any other root must exist
	// already, because a missing one may be a volume that is not mounted.
	if c.ProcessorTypes["photos"] == "files" {
		photos := filepath.Join(filepath.Dir(path), "photos")
		if err := os.Mkdir(photos, 0o750); err == nil {
			created = append(created, photos)
		}
	}
	return created, c.Close()
}

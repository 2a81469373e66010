// Package manual is the processor for a place that only a person can clear, such as a paper
// archive. It touches nothing: it carries the instructions, and an operator confirms the work.
package manual

import (
	"context"
	"errors"
	"strings"

	"sweeperd/processors"
)

// Settings configures a processor of type manual.
type Settings struct {
	// Instructions tell the operator what to do before confirming.
	Instructions string `yaml:"instructions"`
}

// Defaults returns the settings before the configuration is read.
func Defaults() processors.Settings { return &Settings{} }

// Open validates the settings and builds the processor.
func (s *Settings) Open() (processors.Processor, error) {
	instructions := strings.TrimSpace(s.Instructions)
	if instructions == "" {
		return nil, &processors.SettingError{
			Key:     "instructions",
			Problem: `is required; say what the operator must do, such as "Shred the folder in the archive"`,
		}
	}
	return processor{instructions: instructions}, nil
}

type processor struct{ instructions string }

func (p processor) Traits() processors.Traits {
	return processors.Traits{Items: true, BySubject: true, Manual: true, Instructions: p.instructions}
}

func (processor) CleanRef(ref string) (string, error) {
	if strings.TrimSpace(ref) == "" {
		return "", errors.New("the ref is empty")
	}
	return ref, nil
}

// Identify returns a constant, so that rewording the instructions needs no new pin.
func (processor) Identify(context.Context) (string, error) { return "manual", nil }

func (processor) Erase(_ context.Context, targets []processors.Target) []processors.Result {
	return processors.FailAll(len(targets), processors.ErrManual)
}

func (processor) Look(_ context.Context, targets []processors.Target) []processors.Result {
	return processors.FailAll(len(targets), processors.ErrManual)
}

func (processor) Close() error { return nil }

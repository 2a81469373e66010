package sweeper_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestAFaultyProcessorFailsOnlyItsOwnTasks(t *testing.T) {
	for detail, erase := range map[string]eraseFunc{
		"panicked":                func(_ context.Context, targets []processors.Target) []processors.Result { panic(targets[0].Ref) },
		"0 results for 1 targets": func(context.Context, []processors.Target) []processors.Result { return nil },
	} {
		w := enginetest.New(t)
		w.Due("W-1")
		interceptErase(w, "voices", func(eraseFunc) eraseFunc { return erase })
		report := w.Sweep()
		require.Len(t, report.Errors, 1)
		assert.Contains(t, report.Errors[0].Detail, detail)
		assert.NotContains(t, report.Errors[0].Detail, "voice-W-1")
		assert.Equal(t, 1, w.Kept("W-1"))
	}
}

// panicker is a processor whose chosen method panics with a ref.
type panicker struct {
	processors.Processor
	in string
}

func (p panicker) maybePanic(method string) {
	if p.in == method {
		panic("W-1/face.jpg")
	}
}

func (p panicker) CleanRef(ref string) (string, error) {
	p.maybePanic("CleanRef")
	return p.Processor.CleanRef(ref)
}

func (p panicker) Check(context.Context) error {
	p.maybePanic("Check")
	return nil
}

func (p panicker) Mark(context.Context) error {
	p.maybePanic("Mark")
	return nil
}

func (p panicker) List(context.Context, func(processors.Target) error) error {
	p.maybePanic("List")
	return nil
}

func (p panicker) Traits() processors.Traits {
	p.maybePanic("Traits")
	return p.Processor.Traits()
}

func TestAPanicInAnyCallToAProcessorIsAFailureThatHidesItsValue(t *testing.T) {
	answers := []struct {
		method string
		ask    func(w *enginetest.World) any
	}{
		{"CleanRef", func(w *enginetest.World) any {
			return w.CheckEvent(&lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "W-1", Purpose: enginetest.Purpose, Processor: "photos", Ref: "a"})
		}},
		{"Check", func(w *enginetest.World) any {
			findings, _ := w.Check(t.Context())
			return findings
		}},
		{"Mark", func(w *enginetest.World) any {
			pinnings, _ := w.Pin(t.Context(), []string{"photos"})
			return pinnings
		}},
		{"List", func(w *enginetest.World) any { return w.Sweep(sweeper.Recheck).Errors }},
		{"List", func(w *enginetest.World) any {
			verdict, _ := w.VerifySubject(t.Context(), "W-1")
			return verdict.Checks
		}},
		{"Traits", func(w *enginetest.World) any {
			w.Options.Policy.Processors["photos"] = lifecycle.Processor{Items: true, Manual: true}
			return w.Show("W-1").Cases[0].Work
		}},
	}
	for _, answer := range answers {
		w := enginetest.New(t)
		w.Due("W-1")
		w.Sweep()
		w.Advance(31 * enginetest.Day)
		w.Sweep(sweeper.Recheck)
		w.Options.Processors["photos"] = panicker{w.Options.Processors["photos"], answer.method}
		said := fmt.Sprint(answer.ask(w))
		assert.Contains(t, said, "panicked", answer.method)
		assert.NotContains(t, said, "face.jpg", answer.method)
	}
}

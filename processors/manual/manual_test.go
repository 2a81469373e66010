package manual_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/manual"
	"sweeperd/processors/processortest"
)

func open(t *testing.T, instructions string) processors.Processor {
	p, err := (&manual.Settings{Instructions: instructions}).Open()
	require.NoError(t, err)
	return p
}

func TestSuite(t *testing.T) {
	processortest.Run(t, func(t *testing.T) processortest.Fixture {
		return processortest.Fixture{Processor: open(t, "Shred the folder.")}
	})
}

func TestInstructionsAreRequired(t *testing.T) {
	_, err := (&manual.Settings{Instructions: " \n"}).Open()
	var problem *processors.SettingError
	require.ErrorAs(t, err, &problem)
	assert.Equal(t, "instructions", problem.Key)
}

func TestRewordingKeepsTheIdentity(t *testing.T) {
	before, err := open(t, "Shred the folder.").Identify(t.Context())
	require.NoError(t, err)
	after, err := open(t, "Burn the folder.").Identify(t.Context())
	require.NoError(t, err)
	assert.Equal(t, before, after)
}

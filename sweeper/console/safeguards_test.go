package console_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/files"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
)

func TestAnOperatorForgetsAnEarlierPlace(t *testing.T) {
	s := newSite(t, func(w *enginetest.World) {
		engine, _, err := sweeper.Init(t.Context(), w.Options)
		require.NoError(t, err)
		require.NoError(t, engine.Close())
		w.AddProcessor("photos", &files.Settings{Root: processors.Path(w.Photos), SubjectDir: "users/{subject}"})
	})
	ops := s.as("ops-1")
	shown := ops.get("/console/safeguards")
	require.Contains(t, shown.text(), "A task stays open while its subject has data there")

	text := ops.post("/console/safeguards/forget", shown.form("reason", "only logos are left")).text()

	assert.Contains(t, text, "certificates name it as not searched")
	assert.Regexp(t, `Reach\s*photos\s*ops-1`, text)
}

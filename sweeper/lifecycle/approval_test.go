package lifecycle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

func TestApprovalsComeFromDifferentPeople(t *testing.T) {
	f := newFixture(t, voice("v", 0), requested("face", 1), requested("account", 1))
	require.NoError(t, f.Approve(f.env, f.no(1), "ops 1", ""))
	for _, same := range []string{"ops 1", "OPS 1", " ops\u00a0 1", "ops1"} {
		requireRefusal(t, lc.CodeSameApprover, f.Approve(f.env, f.no(1), same, ""))
	}
	require.NoError(t, f.Approve(f.env, f.no(2), "ops 2", ""))
	assert.Empty(t, f.run(), "an approval of another case does not count")
	require.NoError(t, f.Approve(f.env, f.no(1), "ops 2", ""))
	assert.Contains(t, f.run(), "v")
	assert.Equal(t, []string{"ops 1", "ops 2"}, f.Journal[len(f.Journal)-1].Names)
	requireRefusal(t, lc.CodeCaseClosed, f.Approve(f.env, f.no(1), "ops 3", ""))
}

func TestAnApprovalCoversWhatWasListed(t *testing.T) {
	f := newFixture(t, granted("face", 0), voice("v", 0), requested("face", 1))
	shown := f.Listing(f.env.Policy, f.no(1))
	f.approve(1)
	f.send(file("account", "not listed", 1))
	assert.Len(t, f.Approvers(f.env.Policy, f.no(1)), 2)

	f.send(voice("late", 0))
	assert.Equal(t, lc.ReasonNeedsApproval, f.decide(1).Reason)
	requireRefusal(t, lc.CodePlanChanged, f.Approve(f.env, f.no(1), "ops-1", shown))
	f.approve(1)
	f.broken = "voices"
	f.run()
	f.broken = ""
	assert.Equal(t, []string{"late", "v"}, f.run(), "work under way needs no new approval")
}

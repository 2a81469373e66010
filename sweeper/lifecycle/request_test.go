package lifecycle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	lc "sweeperd/sweeper/lifecycle"
)

func (f *fixture) ask(kind string) string {
	id := f.OpenRequest(f.env, lc.Request{Kind: kind, RequestedAt: f.env.Now}).ID
	f.store()
	return id
}

func TestAnAccessRequestDelaysFinalizing(t *testing.T) {
	f := newFixture(t, softDeleted(1))
	id := f.ask(lc.AccessRequest)
	assert.Equal(t, lc.ReasonRequestPending, f.on(31).decide(1).Reason)
	require.NoError(t, f.CloseRequest(f.env, f.Request(id), lc.RequestResponded, "letter-1"))
	requireRefusal(t, lc.CodeRequestClosed, f.CloseRequest(f.env, f.Request(id), lc.RequestCancelled, ""))

	f.begin()
	attempts := f.act(f.lease("files"))
	id = f.ask(lc.PortabilityRequest)
	f.settle(attempts)
	assert.Zero(t, f.ScrubbedAt, "also when it comes during the last deletion")
	require.NoError(t, f.CloseRequest(f.env, f.Request(id), lc.RequestCancelled, ""))
	f.run()
	assert.Equal(t, day(31), f.ScrubbedAt)
}

func TestAnErasureRequestFollowsItsCase(t *testing.T) {
	f := newFixture(t, voice("v", 0))
	id := f.ask(lc.ErasureRequest)
	assert.Equal(t, midnight(30), f.Request(id).DueAt)
	assert.Empty(t, f.Cases)

	f.send(softDeleted(1), requested("", 2))
	f.send(reversed(3))
	require.Len(t, f.Requests, 1)
	assert.Equal(t, 2, f.Request(id).Case, "the other full case takes it over")
	requireRefusal(t, "case_open", f.CloseRequest(f.env, f.Request(id), lc.RequestResponded, ""))

	f.approve(2)
	f.rows()
	f.run()
	assert.Equal(t, []string{lc.KindIntent, lc.KindRequestServed, lc.KindFullErasure}, f.rows())
	assert.Equal(t, day(3), f.Request(id).RespondedAt)
	assert.JSONEq(t, `{"files": 1, "voices": 1}`, f.Request(id).Cascade)
}

func TestASoftDeleteOpensARequestAndItsReversalCancelsIt(t *testing.T) {
	f := newFixture(t, withdrawn("face", 0), softDeleted(1), reversed(2))
	require.Len(t, f.Requests, 1)
	assert.Equal(t, lc.RequestCancelled, f.Requests[0].Status)
	assert.Equal(t, day(2), f.Requests[0].RespondedAt)
}

func TestAnExportIsLoggedUnlessARequestStandsForIt(t *testing.T) {
	f := newFixture(t)
	f.LogExport(f.env, lc.Request{})
	f.ask(lc.AccessRequest)
	f.LogExport(f.env, lc.Request{})
	assert.Equal(t, []string{lc.KindRequestServed, lc.KindRequestOpened}, f.rows())
}

func TestANarrowedCaseHandsBackThePersonsOwnRequest(t *testing.T) {
	f := whenFaceIsLast(t, granted("face", 0), withdrawn("face", 1))
	id := f.ask(lc.ErasureRequest)
	f.send(granted("account", 2))
	assert.Equal(t, lc.RequestCancelled, f.Requests[0].Status)
	assert.Equal(t, lc.RequestPending, f.Request(id).Status)
	assert.Zero(t, f.Request(id).Case)
}

package sweeper_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/sqlscrub"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func fileRequest(w *enginetest.World, kind string, at lifecycle.Time) *sweeper.Request {
	w.T.Helper()
	request, err := w.OpenRequest(w.T.Context(), enginetest.Ops(), sweeper.NewRequest{Subject: "W-1", Kind: kind, RequestedAt: at})
	require.NoError(w.T, err)
	return request
}

func refusalCode(err error) string {
	if refusal, ok := errors.AsType[*lifecycle.Refusal](err); ok {
		return refusal.Code
	}
	return ""
}

func overdueRequests(w *enginetest.World) (n int) {
	status, err := w.Status(w.T.Context())
	require.NoError(w.T, err)
	for _, kind := range status.Requests {
		n += kind.Overdue
	}
	return n
}

func TestAFiledRequestKeepsItsDeadlineWhenACaseFollows(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(100))
	w.Collect("W-2", w.Ago(100))
	request := fileRequest(w, lifecycle.ErasureRequest, w.Ago(40))
	w.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-1", At: w.Ago(5)}, lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "W-2", At: w.Ago(40)})
	assert.Equal(t, 1, overdueRequests(w), "the request that W-2's case opened is counted as that case")
	shown := w.Show("W-1").Requests[0]
	assert.True(t, shown.Overdue && shown.FollowsCase)

	_, err := w.RespondToRequest(t.Context(), enginetest.Ops(), request.ID, "")
	assert.Equal(t, "case_open", refusalCode(err))
	w.Send(suitAgainst("W-1"))
	_, err = w.RespondToRequest(t.Context(), enginetest.Ops(), request.ID, "told of the hold")
	require.NoError(t, err, "otherwise its alert could not end for as long as the hold lasts")
	assert.Zero(t, overdueRequests(w))
}

func TestARequestIsExtendedOnceAndOnlyInTime(t *testing.T) {
	month, err := lifecycle.ParsePeriod("1mo")
	require.NoError(t, err)
	w := enginetest.New(t, func(w *enginetest.World) { w.Options.Policy.RequestDeadline = month })
	w.Collect("W-1", w.Ago(100))
	extend := func(id string, by lifecycle.Period, reason string) (*sweeper.Request, error) {
		return w.ExtendRequest(t.Context(), enginetest.Ops(), id, lifecycle.Extension{By: by, Name: "ops-1", Reason: reason})
	}
	_, err = extend(fileRequest(w, lifecycle.AccessRequest, w.Ago(40)).ID, month, "too late")
	assert.Equal(t, "request_overdue", refusalCode(err))

	request := fileRequest(w, lifecycle.AccessRequest, 0)
	assert.Equal(t, "2026-06-06T00:00:00Z", request.DueAt.String())
	_, err = extend(request.ID, lifecycle.Days(0), "no time")
	require.ErrorAs(t, err, new(*sweeper.InputError))
	_, err = extend(request.ID, month, " ")
	require.ErrorAs(t, err, new(*sweeper.InputError))

	w.Advance(time.Hour)
	extended, err := extend(request.ID, month, "paper files")
	require.NoError(t, err)
	assert.Equal(t, "2026-07-06T00:00:00Z", extended.DueAt.String())
	assert.Equal(t, time.Hour, extended.UpdatedAt.Sub(extended.CreatedAt))
	rows := w.Rows("W-1")
	meta := rows[len(rows)-1].Meta
	assert.Equal(t, "2026-06-06T00:00:00.000000Z 2026-07-06T00:00:00.000000Z", meta.PreviousDeadlineAt+" "+meta.DeadlineAt)
	_, err = extend(request.ID, month, "again")
	assert.Equal(t, "already_extended", refusalCode(err))

	_, err = w.CancelRequestWithReason(t.Context(), enginetest.Ops(), request.ID, "taken back")
	require.NoError(t, err)
	trail := w.Show("W-1")
	for _, stored := range trail.Requests {
		if stored.ID == request.ID {
			assert.Equal(t, "paper files, taken back", *stored.ExtensionReason+", "+*stored.CancelReason)
		}
	}
	assert.NotContains(t, trail.AuditLog[len(trail.AuditLog)-1].Body, "taken back")
}

func TestASecondApproversDemandDoesNotOverruleADoubt(t *testing.T) {
	w := enginetest.New(t)
	w.Collect("W-1", w.Ago(100))
	first, err := w.DemandErasure(t.Context(), enginetest.Ops(), sweeper.Demand{Subject: "W-1", Operator: "ops-1"})
	require.NoError(t, err)
	w.Advance(enginetest.Day)
	_, err = w.Record(t.Context(), enginetest.Ops(), []lifecycle.Event{{Type: lifecycle.ConsentGranted, Subject: "W-1", Purpose: enginetest.Purpose}})
	require.Error(t, err)
	w.Advance(enginetest.Day)

	second, err := w.DemandErasure(t.Context(), enginetest.Ops(), sweeper.Demand{Subject: "W-1", Operator: "ops-2", Now: true})
	require.NoError(t, err)
	assert.Equal(t, first.Case, second.Case)
	assert.Equal(t, new(lifecycle.ReasonInDoubt), second.Reason)
	assert.Equal(t, 2, w.Kept("W-1"))

	_, err = w.CollectData(t.Context(), "W-1", nil)
	assert.Equal(t, lifecycle.ReasonInDoubt, refusalCode(err), "the data may be that of a new person")
}

func TestTheCompletionMessageHasTheAddressThatWasErased(t *testing.T) {
	path := filepath.Join(t.TempDir(), "shop.db")
	shop, err := sql.Open("sqlite", path)
	require.NoError(t, err)
	defer shop.Close()
	_, err = shop.Exec("CREATE TABLE people (id TEXT PRIMARY KEY, email TEXT); INSERT INTO people VALUES ('W-1', 'w1@example.com')")
	require.NoError(t, err)

	received := map[string][]byte{}
	down := true
	w := enginetest.New(t, func(w *enginetest.World) {
		w.AddProcessor("shop", &sqlscrub.Settings{
			DSN:   processors.FixedSecret("sqlite:" + path),
			Steps: []sqlscrub.Step{{Name: "people", Table: "people", Where: "id = :subject", Set: map[string]any{"email": nil}}},
		})
		w.Options.Policy.Identifiers = map[string]lifecycle.IdentifierSource{"email": {Processor: "shop", Table: "people", SubjectColumn: "id", Column: "email"}}
		w.Options.Receivers = []sweeper.Receiver{{Name: "mailer", Include: []string{"email"}, Send: func(_ context.Context, _ string, payload []byte) error {
			if down {
				return errors.New("down")
			}
			var message struct{ Type string }
			err := json.Unmarshal(payload, &message)
			received[message.Type] = payload
			return err
		}}}
	})
	for _, name := range []string{"ops-1", "ops-2"} {
		_, err := w.DemandErasure(t.Context(), enginetest.Ops(), sweeper.Demand{Subject: "W-1", Operator: name, Now: true})
		require.NoError(t, err)
	}
	require.Equal(t, "erased", w.Show("W-1").Manifest.Status)
	require.NoError(t, w.Notify(t.Context()))
	down = false
	w.Advance(time.Hour)
	require.NoError(t, w.Notify(t.Context()))
	assert.Contains(t, string(received["erasure_completed"]), `"identifiers":{"email":["w1@example.com"]}`)
}

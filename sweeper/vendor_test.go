package sweeper_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	api "sweeperd/processors/http"
	"sweeperd/processors/http/vendortest"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

const contactID = "contact-of-the-subject"

// crmWorld has the subject W-1, who withdrew 31 days ago and has one contact in a CRM that is searched by id.
func crmWorld(t *testing.T, settlesWithin string) (w *enginetest.World, crm *vendortest.Server, caseID string) {
	crm = vendortest.CRM()
	server := httptest.NewServer(crm)
	t.Cleanup(server.Close)
	contact := api.Call{Path: "/v1/contacts/{ref}"}
	w = enginetest.New(t, func(w *enginetest.World) {
		w.AddProcessor("crm", &api.Settings{
			BaseURL: server.URL, Auth: api.Auth{Bearer: processors.FixedSecret(vendortest.Key)}, SettlesWithin: settlesWithin,
			Identify: api.List[api.IdentifyCall]{{Call: api.Call{Path: "/v1/me"}, ID: api.List[string]{"$.account.id"}}},
			Find:     api.List[api.FindCall]{{Call: api.Call{Path: "/v1/contacts?email={subject}"}, Refs: "$.results[*].id", Match: "$.results[*].email"}},
			Erase:    api.List[api.Call]{contact},
			Look:     &api.LookCall{Call: contact, Gone: api.List[api.Answer]{{Status: 404}}, Present: api.List[api.Answer]{{Status: 200}}},
		})
		w.Options.Policy.Purposes[enginetest.Purpose] = lifecycle.Purpose{Processors: []string{"photos", "voices", "crm"}}
	})
	crm.Add(contactID, "W-1")
	return w, crm, w.Due("W-1")
}

func deletesAt(crm *vendortest.Server) (n int) {
	for _, call := range crm.Calls() {
		if call.Method == http.MethodDelete {
			n++
		}
	}
	return n
}

func crmTask(t *testing.T, w *enginetest.World, caseID string) sweeper.Task {
	c, err := w.Case(t.Context(), caseID)
	require.NoError(t, err)
	for _, task := range c.Tasks {
		if task.Processor == "crm" {
			return task
		}
	}
	require.Fail(t, "the case has no task in crm")
	return sweeper.Task{}
}

func TestAFoundRefIsErasedAlthoughTheSearchForgetsIt(t *testing.T) {
	w, crm, _ := crmWorld(t, "")
	crm.DeferDeletes()
	crm.OnRequest(func(r *http.Request) {
		if r.Method == http.MethodDelete {
			crm.HideFromSearch()
		}
	})
	for range 2 {
		report := w.Sweep()
		require.Len(t, report.Errors, 1, "the search is empty, but the contact is still there")
		assert.Contains(t, report.Errors[0].Detail, "still there")
	}
	assert.Equal(t, 2, deletesAt(crm))

	crm.FinishDeletes()
	assert.Equal(t, 1, w.Sweep().Completed)
}

func TestAFoundRefIsLookedAtThroughTheBackupWindowAndThenCleared(t *testing.T) {
	w, crm, _ := crmWorld(t, "")
	require.Equal(t, 1, w.Sweep().Completed)
	for _, link := range w.Show("W-1").AuditLog {
		assert.NotContains(t, link.Body, contactID)
	}

	crm.Add(contactID, "W-1")
	crm.HideFromSearch()
	require.Equal(t, 1, w.Sweep(sweeper.Recheck).Reappeared)
	w.Sweep()
	assert.Empty(t, crm.IDs())

	w.Advance(31 * enginetest.Day)
	w.Sweep(sweeper.Recheck)
	w.Reopen()
	file, err := os.ReadFile(w.Options.Ledger)
	require.NoError(t, err)
	assert.NotContains(t, string(file), contactID)
}

func TestAFoundRefFollowsARenamedProcessor(t *testing.T) {
	w, crm, _ := crmWorld(t, "")
	crm.DeferDeletes()
	require.Len(t, w.Sweep().Errors, 1)
	crm.HideFromSearch()

	renamed := w.Options.Policy.Processors["crm"]
	renamed.RenamedFrom = []string{"crm"}
	w.Options.Policy.Processors["contacts"] = renamed
	w.Options.Processors["contacts"] = w.Options.Processors["crm"]
	delete(w.Options.Policy.Processors, "crm")
	delete(w.Options.Processors, "crm")
	w.Options.Policy.Purposes[enginetest.Purpose] = lifecycle.Purpose{Processors: []string{"photos", "voices", "contacts"}}
	w.Reopen()
	report := w.Sweep()
	require.Len(t, report.Errors, 1)
	assert.Contains(t, report.Errors[0].Detail, "still there")
}

func TestAnEditedFoundRefErasesNobodyElse(t *testing.T) {
	w, crm, _ := crmWorld(t, "")
	crm.Add("someone-else", "W-2")
	crm.Refuse(contactID)
	require.Len(t, w.Sweep().Errors, 1)

	db, err := sqlx.Open("sqlite", w.Options.Ledger)
	require.NoError(t, err)
	defer db.Close()
	db.MustExec("UPDATE personal SET content = CAST('someone-else' AS BLOB) WHERE id IN (SELECT ref_id FROM found_refs)")
	report := w.Sweep()
	require.Len(t, report.Errors, 1)
	assert.Contains(t, report.Errors[0].Detail, "does not match its digest")
	assert.True(t, crm.Has("someone-else"))
}

func TestAVendorThatDeletesLaterIsWaitedFor(t *testing.T) {
	t.Parallel()
	w, crm, caseID := crmWorld(t, "10min")
	crm.DeferDeletes()
	for range 2 {
		report := w.Sweep()
		assert.Empty(t, report.Errors)
		assert.Equal(t, 1, report.Settling)
		assert.Zero(t, report.Completed)
		w.Advance(4 * time.Minute)
	}
	assert.Equal(t, 1, deletesAt(crm), "a vendor that has accepted the delete is not asked again")
	task := crmTask(t, w, caseID)
	assert.Empty(t, task.Error)
	assert.Equal(t, w.Now().Add(2*time.Minute), task.SettlesBy)
	status, err := w.Status(t.Context())
	require.NoError(t, err)
	for _, processor := range status.Processors {
		assert.Zero(t, processor.TasksFailing)
	}
	for _, trigger := range status.Triggers {
		assert.Zero(t, trigger.AtRisk)
	}

	crm.FinishDeletes()
	assert.Equal(t, 1, w.Sweep().Completed)
	task = crmTask(t, w, caseID)
	assert.Equal(t, "deleted", *task.Outcome)
	assert.Equal(t, 1, task.Records)
	for _, row := range w.Rows("W-1") {
		assert.NotEqual(t, lifecycle.ResultFailed, row.Result)
	}
}

func TestAVendorThatIsLateFails(t *testing.T) {
	t.Parallel()
	w, crm, caseID := crmWorld(t, "10min")
	crm.DeferDeletes()
	require.Empty(t, w.Sweep().Errors)
	w.Advance(10 * time.Minute)
	for range 2 {
		report := w.Sweep()
		require.Len(t, report.Errors, 1, "the time to settle does not start again")
		assert.Zero(t, report.Settling)
	}

	crm.FinishDeletes()
	assert.Equal(t, 1, w.Sweep().Completed)
	assert.Equal(t, 1, crmTask(t, w, caseID).Records)
}

func TestAVendorThatIsQuickCompletesInTheSameRun(t *testing.T) {
	w, crm, _ := crmWorld(t, "10min")
	crm.DeferDeletes()
	looks := 0
	crm.OnRequest(func(r *http.Request) {
		if r.Method != http.MethodGet || r.URL.Path != "/v1/contacts/"+contactID {
			return
		}
		looks++
		if looks == 2 {
			crm.FinishDeletes()
		}
	})
	assert.Equal(t, 1, w.Sweep().Completed)
}

func TestAnotherAccountsKeyErasesNothingAtAVendor(t *testing.T) {
	w, crm, _ := crmWorld(t, "")
	crm.SwitchAccount()
	crm.Add("their-contact", "W-1")
	report := w.Sweep()
	require.Len(t, report.Errors, 1)
	assert.Contains(t, report.Errors[0].Detail, "not the one that was pinned")
	assert.Zero(t, deletesAt(crm))
}

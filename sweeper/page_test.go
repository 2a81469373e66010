package sweeper_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestListsPageAndFilterOnEachLedger(t *testing.T) {
	t.Run("sqlite", func(t *testing.T) { listsPageAndFilter(t, enginetest.New(t)) })
	t.Run("postgres", func(t *testing.T) {
		server := testserver.Postgres(t)
		listsPageAndFilter(t, enginetest.New(t, func(w *enginetest.World) { w.Options.Ledger = server.NewDatabase(t) }))
	})
}

// throughAllPages names a list's entries, which must be the same whatever the size of its pages.
func throughAllPages[T any](t *testing.T, list func(sweeper.Page) ([]T, string, error), name func(T) string) string {
	t.Helper()
	var results []string
	for _, limit := range []int{0, 1, 2} {
		var names []string
		for page := (sweeper.Page{Limit: limit}); ; {
			entries, next, err := list(page)
			require.NoError(t, err)
			require.True(t, len(entries) > 0 || page.After == "", "a cursor leads to an empty page")
			for _, entry := range entries {
				names = append(names, name(entry))
			}
			require.Less(t, len(names), 100, "the list never ends")
			page.After = next
			if next == "" {
				break
			}
		}
		results = append(results, strings.Join(names, " "))
	}
	require.Equal(t, []string{results[0], results[0]}, results[1:])
	return results[0]
}

func fillLists(t *testing.T, w *enginetest.World) {
	request := func(subject string, daysAgo int) string {
		w.Collect(subject, w.Ago(100))
		return w.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: subject, At: w.Ago(daysAgo), Trigger: "rtbf", Evidence: "letter " + subject})[0].Case
	}
	w.Due("done1")
	w.Sweep()
	w.Advance(enginetest.Day)
	w.Due("done2")
	w.Due("failing")
	w.Vendor.Fail(enginetest.Voice("failing"), 400)
	w.Sweep()
	request("late", 40)
	request("risky", 27)
	request("held", 3)
	_, err := w.Cancel(t.Context(), enginetest.Ops(), "ops-1", "sent in error", []string{request("cancelled", 2)})
	require.NoError(t, err)
	for subject, daysAgo := range map[string]int{"soon": 26, "tie1": 1, "tie2": 1, "tie3": 1} {
		w.Collect(subject, w.Ago(100))
		w.Withdraw(subject, w.Ago(daysAgo))
	}
	for _, hold := range []string{"a", "b", "c"} {
		w.Send(lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "held", At: w.Ago(2), Hold: hold, Basis: "legal_claims", Authority: "legal"})
	}
	w.Send(lifecycle.Event{Type: lifecycle.HoldReleased, Subject: "held", Hold: "b", Authority: "legal"},
		lifecycle.Event{Type: lifecycle.HoldPlaced, Subject: "done1", Hold: "d", Basis: "archiving", Authority: "legal", ReviewAt: w.Ago(1)},
		lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: "deleted"})
	for i, subject := range []string{"soon", "done2"} {
		r, err := w.OpenRequest(t.Context(), enginetest.Ops(), sweeper.NewRequest{Subject: subject, Kind: lifecycle.AccessRequest, RequestedAt: w.Ago(10)})
		require.NoError(t, err)
		if i == 1 {
			_, err = w.RespondToRequest(t.Context(), enginetest.Ops(), r.ID, "")
			require.NoError(t, err)
		}
	}
}

func listsPageAndFilter(t *testing.T, w *enginetest.World) {
	fillLists(t, w)
	ctx := t.Context()
	for filter, want := range map[sweeper.CaseFilter]string{
		{}:                                       "late failing risky soon tie tie tie deleted held done done cancelled",
		{Open: true}:                             "late failing risky soon tie tie tie deleted held",
		{Overdue: true}:                          "late failing",
		{AtRisk: true}:                           "risky",
		{Blocker: "needs_approval"}:              "late risky",
		{Blocker: "failing"}:                     "failing",
		{Trigger: "rtbf"}:                        "late risky held cancelled",
		{Trigger: "rtbf", Overdue: true}:         "late",
		{Status: lifecycle.StatusExempt}:         "held",
		{Subject: "risky"}:                       "risky",
		{Subject: "risky", Blocker: "failing"}:   "",
		{Subject: "ris%"}:                        "",
		{Status: "complete", Blocker: "on_hold"}: "",
	} {
		assert.Equal(t, want, throughAllPages(t, func(page sweeper.Page) ([]sweeper.Case, string, error) { return w.Cases(ctx, filter, page) },
			func(c sweeper.Case) string { return strings.TrimRight(c.Subject, "123") }), "%+v", filter)
	}
	assert.Equal(t, "done2 done1", throughAllPages(t, func(page sweeper.Page) ([]sweeper.Case, string, error) {
		return w.Cases(ctx, sweeper.CaseFilter{Status: lifecycle.StatusComplete}, page)
	}, func(c sweeper.Case) string { return c.Subject }))

	for filter, want := range map[sweeper.HoldFilter]string{
		{}:                      "d:true a:false c:false",
		{IncludeReleased: true}: "d:true a:false b:false c:false",
		{Subject: "held"}:       "a:false c:false",
		{ReviewDue: true}:       "d:true",
	} {
		assert.Equal(t, want, throughAllPages(t, func(page sweeper.Page) ([]sweeper.Hold, string, error) { return w.Holds(ctx, filter, page) },
			func(h sweeper.Hold) string { return fmt.Sprint(h.Hold, ":", h.ReviewDue) }), "%+v", filter)
	}
	for filter, want := range map[sweeper.RequestFilter]string{
		{}:                       "late risky soon held deleted done2 cancelled",
		{Status: "pending"}:      "late risky soon held deleted",
		{OwnClock: true}:         "soon",
		{Status: "responded"}:    "done2",
		{Status: "cancelled"}:    "cancelled",
		{Kind: "access_request"}: "soon done2",
		{Subject: "late"}:        "late",
		{Kind: "access_request", Status: "pending"}: "soon",
	} {
		assert.Equal(t, want, throughAllPages(t, func(page sweeper.Page) ([]sweeper.Request, string, error) { return w.Requests(ctx, filter, page) },
			func(r sweeper.Request) string { return r.Subject }), "%+v", filter)
	}
	w.Advance(40 * enginetest.Day)
	may, err := w.History(ctx, "2026-05")
	require.NoError(t, err)
	assert.Equal(t, 4, may.OverdueAtEnd, "failing, late, risky and soon")
	for deleted, want := range map[bool]string{false: "cancelled done1", true: "cancelled deleted done1"} {
		assert.Equal(t, want+" done2 failing held late risky soon tie1 tie2 tie3", throughAllPages(t,
			func(page sweeper.Page) ([]sweeper.SubjectSummary, string, error) {
				return w.Subjects(ctx, deleted, page)
			},
			func(s sweeper.SubjectSummary) string { return s.ID }))
	}
	listingsShowWhatRemains(t, w)
	listsRefuseBadInput(t, w)
}

func listingsShowWhatRemains(t *testing.T, w *enginetest.World) {
	for subject, want := range map[string]string{
		"late": "late/face.jpg voice-late letter late", "failing": "voice-failing", "held": "letter held", "done1": "", "cancelled": "letter cancelled",
	} {
		c := w.Show(subject).Cases[0]
		listed, err := w.Listings(t.Context(), []string{c.ID, c.ID})
		require.NoError(t, err)
		require.Len(t, listed, 1)
		assert.Equal(t, c, listed[0].Case)
		var texts []string
		for _, item := range listed[0].Remaining {
			texts = append(texts, item.Ref)
		}
		assert.Equal(t, want, strings.Join(append(texts, listed[0].Evidence...), " "))
	}
	_, err := w.Listings(t.Context(), []string{"c_unknown"})
	assert.ErrorContains(t, err, `there is no case "c_unknown"`)
}

func listsRefuseBadInput(t *testing.T, w *enginetest.World) {
	for want, input := range map[string]struct {
		filter sweeper.CaseFilter
		page   sweeper.Page
	}{
		"limit: must be from 1 to 1000":      {page: sweeper.Page{Limit: 1001}},
		"after: is not a cursor":             {page: sweeper.Page{After: "page 2"}},
		"subject: holds a control character": {filter: sweeper.CaseFilter{Subject: "a\x00"}},
		`status: "done" is not known`:        {filter: sweeper.CaseFilter{Status: "done"}},
	} {
		_, _, err := w.Cases(t.Context(), input.filter, input.page)
		var bad *sweeper.InputError
		assert.ErrorAs(t, err, &bad)
		assert.ErrorContains(t, err, want)
	}
}

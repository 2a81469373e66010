package store

import (
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/lifecycle"
)

func TestEachListSeeksInAnIndex(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ledger.db")
	type list func(*Tx) (any, error)
	cases := func(by CaseFilter) list { return func(tx *Tx) (any, error) { return tx.Cases(by, Position{}, 9) } }
	requests := func(by RequestFilter) list {
		return func(tx *Tx) (any, error) { return tx.Requests(by, Position{}, 9) }
	}
	const pending, complete = lifecycle.StatusPending, lifecycle.StatusComplete
	for name, test := range map[string]struct {
		list list
		seek string
	}{
		"open cases":         {cases(CaseFilter{Status: pending}), "cases_listed (status=? AND closed_at=? AND (deadline_at,subject,no)>(?,?,?))"},
		"overdue cases":      {cases(CaseFilter{Status: pending, DeadlineBefore: 1}), "cases_listed (status=? AND closed_at=? AND (deadline_at,subject,no)>(?,?,?) AND deadline_at<?)"},
		"closed cases":       {cases(CaseFilter{Status: complete}), "cases_listed (status=? AND (closed_at,deadline_at,subject,no)<(?,?,?,?))"},
		"cases at risk":      {cases(CaseFilter{Status: pending, Blocked: true, DeadlineBefore: 1}), "cases_blocked (status=? AND (deadline_at,subject,no)>(?,?,?) AND deadline_at<?)"},
		"cases by blocker":   {cases(CaseFilter{Status: pending, Blocker: "failing"}), "cases_by_blocker (blocker=? AND status=? AND (deadline_at,subject,no)>(?,?,?))"},
		"open by trigger":    {cases(CaseFilter{Status: pending, Trigger: "rtbf"}), "cases_triggered (trigger=? AND status=? AND closed_at=? AND (deadline_at,subject,no)>(?,?,?))"},
		"closed by trigger":  {cases(CaseFilter{Status: complete, Trigger: "rtbf"}), "cases_triggered (trigger=? AND status=? AND (closed_at,deadline_at,subject,no)<(?,?,?,?))"},
		"a subject's cases":  {cases(CaseFilter{Status: pending, Subject: "W-1"}), "PRIMARY KEY (subject=?)"},
		"all requests":       {requests(RequestFilter{}), "requests_listed ((responded_at,due_at,id)>(?,?,?))"},
		"pending requests":   {requests(RequestFilter{Status: "pending"}), "requests_listed (responded_at=? AND (due_at,id)>(?,?))"},
		"cancelled requests": {requests(RequestFilter{Status: "cancelled"}), "requests_cancelled ((responded_at,due_at,id)>(?,?,?))"},
		"access requests":    {requests(RequestFilter{Kind: "access_request"}), "requests_for_copies ((responded_at,due_at,id)>(?,?,?))"},
		"one's own requests": {requests(RequestFilter{Subject: "W-1"}), "PRIMARY KEY (subject=?)"},
		"standing holds":     {func(tx *Tx) (any, error) { return tx.Holds("", false, Position{}, 9) }, "holds_listed ((subject,no)>(?,?))"},
		"all holds":          {func(tx *Tx) (any, error) { return tx.Holds("", true, Position{}, 9) }, "PRIMARY KEY ((subject,no)>(?,?))"},
		"a subject's holds":  {func(tx *Tx) (any, error) { return tx.Holds("W-1", true, Position{}, 9) }, "PRIMARY KEY (subject=?"},
		"subjects":           {func(tx *Tx) (any, error) { return tx.Heads(false, "", 9) }, "PRIMARY KEY (subject>?)"},
		"runs":               {func(tx *Tx) (any, error) { return tx.Runs(Position{}, 9) }, "runs_listed ((started_at,id)<(?,?))"},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := Open(t.Context(), path, Options{Create: true})
			require.NoError(t, err)
			t.Cleanup(func() { require.NoError(t, s.Close()) })
			require.NoError(t, s.Read(t.Context(), func(tx *Tx) error {
				before := maps.Clone(tx.session.statements)
				_, err := test.list(tx)
				require.NoError(t, err)
				plan := planOfNewStatements(t, tx, func(query string) bool { return before[query] == nil })
				assert.Contains(t, plan, test.seek)
				if !strings.Contains(test.seek, "subject=?") {
					assert.NotContains(t, plan, "TEMP B-TREE", "a sort reads every row")
				}
				return nil
			}))
		})
	}
}

func planOfNewStatements(t *testing.T, tx *Tx, isNew func(string) bool) (plan string) {
	for query := range maps.Clone(tx.session.statements) {
		if isNew(query) {
			var id, parent, unused int
			var detail string
			require.NoError(t, tx.each([]any{&id, &parent, &unused, &detail}, func() error {
				plan += detail + "\n"
				return nil
			}, "EXPLAIN QUERY PLAN "+query, make([]any, strings.Count(query, "?"))...))
		}
	}
	return plan
}

package api_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"sweeperd/sweeper/internal/enginetest"
)

func TestApproversAreTokens(t *testing.T) {
	s := collected(t)
	id := s.send(`{"type":"erasure_requested","subject":"W-1","trigger":"rtbf"}`).ok().text("case")
	approve := "POST /v1/cases/" + id + "/approvals"
	s.call(operator, "POST /v1/cases/c_none/approvals", "").fails(http.StatusNotFound, "case_not_found")
	s.call(operator, approve, `{"listing":"stale"}`).fails(http.StatusConflict, "plan_changed")
	s.call(operator, approve, `{"name":"ops-2"}`).invalid("name")
	s.call(operator, approve, "").ok().has("approvers", []string{"ops-1"}).has("reason", "needs_approval")
	s.call(operator, approve, "").fails(http.StatusConflict, "same_approver")
	assert.Zero(t, s.Sweep().Completed)

	listing := s.read("/v1/cases/" + id).text("listing")
	s.call(witness, approve, `{"listing":"`+listing+`"}`).ok().has("reason", nil)
	assert.Equal(t, 1, s.Sweep().Completed)
}

func TestCasesAreFiltered(t *testing.T) {
	s := collected(t)
	s.Withdraw("W-1", s.Ago(1))
	s.softDelete("W-2", 25)
	s.send(`{"type":"erasure_requested","subject":"W-3","trigger":"rtbf","at":"2026-03-01"}`).ok()
	s.send(`{"type":"erasure_requested","subject":"W-4","trigger":"rtbf","at":"2026-04-08"}`).ok()
	for query, subject := range map[string]string{"subject=W-1": "W-1", "trigger=soft_delete": "W-2", "overdue=true": "W-3", "at_risk=true": "W-4"} {
		s.read("/v1/cases?"+query).has("cases.#", 1).has("cases.0.subject", subject)
	}
	s.call(auditor, "GET /v1/cases?status=open", "").invalid("status")
	s.call(auditor, "GET /v1/cases?subject=", "").invalid("subject")
	s.call(auditor, "GET /v1/cases?overdue=true&at_risk=true", "").invalid("at_risk")
	s.Advance(10 * enginetest.Day)
	s.read("/v1/status").has("overdue", 3)
}

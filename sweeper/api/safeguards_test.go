package api_test

import (
	"fmt"
	"net/http"
	"testing"

	"sweeperd/processors"
	"sweeperd/processors/files"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestAnEarlierPlaceIsListedAndForgotten(t *testing.T) {
	w := enginetest.New(t)
	w.AddProcessor("photos", &files.Settings{Root: processors.Path(w.Photos), SubjectDir: "users/{subject}"})
	w.Reopen()
	s := serve(w, withConsole)

	s.read("/v1/places").has("places.0.place", "{subject}/").has("places.0.searched", true)
	s.call(operator, "POST /v1/places/forget", `{"processor":"photos","place":"{subject}/","reason":" "}`).invalid("reason")
	s.call(operator, "POST /v1/places/forget", `{"processor":"photos","place":"{subject}/","reason":"logos"}`).ok().has("places.0.searched", false)
}

func TestABreakInTheLedgersChainIsAccepted(t *testing.T) {
	s := newSite(t)
	s.read("/v1/chain").has("rows.0.kind", "chain_started")
	s.call(operator, "POST /v1/chain/accept", `{"reason":"none"}`).fails(http.StatusConflict, "chain_intact")
	s.call(operator, "POST /v1/imports/abandon", `{"reason":"none"}`).fails(http.StatusConflict, "no_unfinished_import")

	s.sql("DELETE FROM settings WHERE name = 'ledger_head'")
	s.read("/v1/status").has("stopped", "chain_broken").has("chains_broken", 1)
	s.call(operator, "POST /v1/chain/accept", `{"reason":"a disk fault"}`).ok()
	s.read("/v1/status").has("paused", true).has("chains_broken", 0)
}

func TestCasesAreApprovedTogetherOrNotAtAll(t *testing.T) {
	s := newSite(t)
	request := func(subject string) string {
		return s.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: subject, Trigger: "rtbf"})[0].Case
	}
	first := request("W-1")
	second := request("W-2")

	s.call(operator, "POST /v1/approvals", fmt.Sprintf(`{"cases":{%q:"",%q:"stale"}}`, first, second)).fails(http.StatusConflict, "plan_changed")
	s.call(operator, "POST /v1/approvals", fmt.Sprintf(`{"cases":{%q:"",%q:""}}`, first, second)).ok().has("cases.0.approvers.#", 1).has("cases.1.approvers.#", 1)
}

package api_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/manual"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

const (
	erase     = "POST /biometric/subject/W-1/erase"
	order     = `{"trigger":"consent_withdrawal","operator_of_record":"ops-1","witness":"ops-2","trigger_evidence_path":"letters/17.pdf"}`
	fullOrder = `{"trigger":"rtbf","operator_of_record":"ops-1","witness":"ops-2","scope":"full","trigger_evidence_path":null}`
)

func collected(t *testing.T, changes ...func(*enginetest.World)) *site {
	s := newSite(t, changes...)
	s.Collect("W-1", s.Ago(10))
	return s
}

// untouched checks that a call leaves W-1 as it was.
func (s *site) untouched(call func()) {
	s.T.Helper()
	before := s.read("/audit/subject/W-1").body
	call()
	assert.Equal(s.T, before, s.read("/audit/subject/W-1").body)
	assert.Equal(s.T, 2, s.Kept("W-1"))
}

func TestEraseRefusesABadOrder(t *testing.T) {
	s := collected(t)
	s.untouched(func() {
		s.call("", erase, order).fails(http.StatusUnauthorized, "unauthorized")
		s.call(operator, "POST /biometric/subject/W-9/erase", order).fails(http.StatusNotFound, "subject_not_found")
		for body, field := range map[string]string{
			`{"operator_of_record":"ops-1","witness":"ops-2"}`:                                         "trigger",
			`{"trigger":"rtbf","witness":"ops-2"}`:                                                     "operator_of_record",
			`{"trigger":"rtbf","operator_of_record":"ops-1"}`:                                          "witness",
			`{"trigger":"","operator_of_record":"ops-1","witness":"ops-2"}`:                            "trigger",
			`{"trigger":"rtbf","operator_of_record":" ","witness":"ops-2"}`:                            "operator_of_record",
			`{"trigger":"rtbf","operator_of_record":"ops-1","witness":" OPS-1"}`:                       "witness",
			`{"trigger":"rtbf","operator_of_record":"ops-1","witness":"ops-2","scope":"all"}`:          "scope",
			`{"trigger":"rtbf","operator_of_record":"ops-1","witness":"ops-2","scope":""}`:             "scope",
			`{"trigger":"rtbf","operator_of_record":"ops-1","witness":"ops-2","dry_run":true}`:         "dry_run",
			strings.Replace(fullOrder, `"scope":"full"`, `"scope":"biometric_only","scope":"full"`, 1): "scope",
			"": "body",
		} {
			s.call(operator, erase, body).invalid(field)
		}
	})
	s.read("/v1/subjects").has("subjects.#", 1)
}

func TestEraseBiometricOnly(t *testing.T) {
	s := collected(t)
	s.Collect("W-10", s.Ago(10))
	s.send(`{"type":"consent_granted","subject":"W-1","purpose":"account"}`).ok()
	r := s.call(operator, erase, order, "X-Trace-Id", "ticket-7", "Content-Type", "application/x-www-form-urlencoded").ok()

	trail := s.read("/audit/subject/W-1").has("chain_verified", true).has("manifest.consent.account.status", "granted")
	r.equals(fmt.Sprintf(`{"schema":"biometric_erase_response.v1","candidate_id":"W-1","scope":"biometric_only","trigger":"consent_withdrawal",
		"erased_at":"2026-05-05T10:00:00Z","fields_cleared":["photos","voices"],"photo_unlinked":true,"photo_unlink_error":null,"status_after":"active",
		"biometric_status_after":"withdrawn","general_pii_status_after":"granted","audit_row_hmac":%q,"case_status":"complete"}`, trail.text("chain_root")))
	assert.Equal(t, map[string]any{
		"kind": "biometric_erasure", "daemon": "sweeperd", "purpose": "trigger=consent_withdrawal operator=ops-1 witness=ops-2", "trace_id": "ticket-7",
	}, lastRow(trail, "accessor"))
	assert.Equal(t, "erased", lastRow(trail, "result"))
	assert.Equal(t, []int{0, 2}, []int{s.Kept("W-1"), s.Kept("W-10")})
}

func TestEraseFullAnswersTheErasureRequest(t *testing.T) {
	s := collected(t)
	request := s.call(app, "POST /v1/requests", `{"subject":"W-1","kind":"erasure_request"}`).is(http.StatusCreated).text("id")
	s.call(operator, erase, fullOrder).ok().has("scope", "full").has("photo_unlinked", true).
		has("status_after", "erased").has("biometric_status_after", "withdrawn").has("general_pii_status_after", "withdrawn")
	assert.Zero(t, s.Kept("W-1"))
	s.read("/v1/requests").has("requests.#", 1).has("requests.0.id", request).has("requests.0.status", "responded").
		has("requests.0.meta.cascade_summary", map[string]int{"photos": 1, "voices": 1})
}

func TestEraseRepeatWritesARowThatLinksToTheOneBefore(t *testing.T) {
	for _, body := range []string{order, fullOrder} {
		s := collected(t)
		first := s.call(operator, erase, body).ok()
		rows := len(s.Rows("W-1"))
		s.Advance(time.Hour)
		again := s.call(operator, erase, body).ok().has("photo_unlinked", true).has("fields_cleared", []string{}).
			has("case_status", "complete").has("erased_at", first.text("erased_at")).has("status_after", first.text("status_after"))

		trail := s.read("/audit/subject/W-1").has("chain_verified", true).has("audit_log.#", rows+1)
		assert.Equal(t, "already_erased", lastRow(trail, "result"))
		assert.Equal(t, again.text("audit_row_hmac"), lastRow(trail, "row_hmac"))
		assert.Equal(t, first.text("audit_row_hmac"), lastRow(trail, "prev_chain_hash"))
	}
}

func TestEraseWithNoPhoto(t *testing.T) {
	s := newSite(t)
	s.send(`{"type":"subject_created","subject":"W-1"}`).ok()
	for range 2 {
		s.call(operator, erase, order).ok().has("photo_unlinked", true).has("photo_unlink_error", nil).has("biometric_status_after", "withdrawn")
	}
}

func TestEraseTakesOverAWaitingCase(t *testing.T) {
	s := collected(t)
	id := s.Withdraw("W-1", s.Ago(1))
	s.call(operator, erase, strings.Replace(order, "consent_withdrawal", "account_closure", 1)).ok().has("trigger", "account_closure")
	s.read("/v1/cases").has("cases.#", 1).has("cases.0.id", id).has("cases.0.status", "complete")
	assert.Zero(t, s.Kept("W-1"))
}

func TestEraseChangesNothingIfTheLedgerCannotBeWritten(t *testing.T) {
	s := collected(t)
	s.refuseAuditRows()
	s.untouched(func() { s.call(operator, erase, order).fails(http.StatusInternalServerError, "internal") })
	s.guard("W-1").ok()
}

func TestEraseIsRefusedByEachSafeguard(t *testing.T) {
	s := collected(t)
	s.call(operator, "POST /v1/pause", "").ok()
	s.untouched(func() { s.call(operator, erase, order).fails(http.StatusConflict, "paused") })
	s.call(operator, "POST /v1/resume", "").ok()

	s.call(operator, "POST /v1/holds", hold).ok()
	s.untouched(func() { s.call(operator, erase, fullOrder).fails(http.StatusConflict, "on_hold") })
	s.call(operator, "POST /v1/holds/release", release).ok()

	s.breakChain("W-1")
	s.call(operator, erase, order).fails(http.StatusConflict, "chain_broken")
	assert.Equal(t, 2, s.Kept("W-1"))
	s.read("/v1/cases").has("cases.#", 0)
}

// jamPhoto puts a directory where a subject's photo was, which not even root can unlink, and returns the cure.
func (s *site) jamPhoto(subject string) (cure func()) {
	path := filepath.Join(s.Photos, enginetest.Photo(subject))
	require.NoError(s.T, os.Remove(path))
	s.PutPhoto(enginetest.Photo(subject) + "/inner")
	return func() { require.NoError(s.T, os.RemoveAll(path)) }
}

func TestEraseReportsAFileThatCannotBeUnlinked(t *testing.T) {
	s := collected(t)
	cure := s.jamPhoto("W-1")
	r := s.call(operator, erase, fullOrder).ok().has("photo_unlinked", false).has("fields_cleared", []string{"voices"}).
		has("case_status", "in_progress").has("erased_at", nil).has("status_after", "active")
	assert.Regexp(t, "^photos: .*directory", r.text("photo_unlink_error"))
	trail := s.read("/audit/subject/W-1").has("chain_root", r.text("audit_row_hmac"))
	assert.Equal(t, "failed", lastRow(trail, "result"))

	cure()
	assert.Equal(t, 1, s.Sweep().Completed)
	s.read("/v1/subjects/W-1").has("manifest.status", "erased")
}

func TestEraseNeverCallsWhatIsLeftUnlinked(t *testing.T) {
	for name, test := range map[string]struct {
		world   func(*enginetest.World)
		prepare func(*site)
		cleared []string
		why     string
	}{
		"a failed vendor": {
			prepare: func(s *site) { s.Vendor.Fail(enginetest.Voice("W-1"), http.StatusInternalServerError) },
			cleared: []string{"photos"}, why: "voices: .*500",
		},
		"a photo that another subject holds": {
			prepare: func(s *site) {
				s.send(`{"type":"item_added","subject":"W-2","purpose":"biometric","processor":"photos","ref":"W-1/face.jpg"}`).ok()
			},
			cleared: []string{"voices"}, why: "photos: data was retained",
		},
		"a purpose on hold": {
			world: func(w *enginetest.World) {
				w.Options.Policy.Purposes["account"] = lifecycle.Purpose{Processors: []string{"photos"}}
			},
			prepare: func(s *site) {
				s.send(`{"type":"item_added","subject":"W-1","purpose":"account","processor":"photos","ref":"W-1/card.jpg"}`).ok()
				s.call(operator, "POST /v1/holds", strings.Replace(hold, "{", `{"purpose":"account",`, 1)).ok()
			},
			cleared: []string{"voices"}, why: "photos: a legal hold",
		},
		"work for a person": {
			world: func(w *enginetest.World) {
				w.AddProcessor("paper", &manual.Settings{Instructions: "Shred the folder."})
			},
			cleared: []string{"photos", "voices"}, why: "paper: a person must",
		},
		"a third approval": {
			world: func(w *enginetest.World) {
				rtbf := w.Options.Policy.Triggers["rtbf"]
				rtbf.Approvals = 3
				w.Options.Policy.Triggers["rtbf"] = rtbf
			},
			cleared: []string{}, why: "photos: not erased yet: it needs approval",
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := collected(t, func(w *enginetest.World) {
				if test.world != nil {
					test.world(w)
				}
			})
			if test.prepare != nil {
				test.prepare(s)
			}
			r := s.call(operator, erase, fullOrder).ok().has("photo_unlinked", false).has("fields_cleared", test.cleared)
			assert.Regexp(t, test.why, r.text("photo_unlink_error"))
			if again := s.call(operator, erase, fullOrder); again.status != http.StatusConflict { // as when only held work is left
				again.ok().has("photo_unlinked", false)
			}
		})
	}
}

func TestEraseRepeatRemembersWhatWasRetained(t *testing.T) {
	s := collected(t)
	s.send(`{"type":"item_added","subject":"W-2","purpose":"biometric","processor":"voices","ref":"voice-W-1"}`).ok()
	s.call(operator, erase, order).ok().has("photo_unlinked", false)
	s.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: "W-1", At: s.Ago(5), Purpose: "biometric", Processor: "photos", Ref: "W-1/late.jpg"})
	s.call(operator, erase, order).ok().has("case_status", "complete")
	s.call(operator, erase, order).ok().has("photo_unlinked", false)
	assert.True(t, s.Account.HasVoice("voice-W-1"))
}

func TestEraseAcceptsTheTriggersThatSweeperdOpensItself(t *testing.T) {
	s := newSite(t)
	for _, trigger := range []string{"retention_expiry", "soft_delete", "reappeared"} {
		for scope, status := range map[string]string{"biometric_only": "active", "full": "erased"} {
			subject := trigger + "-" + scope
			s.Collect(subject, s.Ago(10))
			s.call(operator, "POST /biometric/subject/"+subject+"/erase", fmt.Sprintf(`{"trigger":%q,"scope":%q,"operator_of_record":"ops-1","witness":"ops-2"}`, trigger, scope)).
				ok().has("photo_unlinked", true).has("status_after", status)
			assert.Zero(t, s.Kept(subject), subject)
		}
	}
}

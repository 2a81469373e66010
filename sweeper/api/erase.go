package api

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

const (
	scopeBiometric = "biometric_only"
	scopeFull      = "full"

	purposeBiometric = "biometric"
	purposeGeneral   = "general_pii"

	retained = "data was retained, since another consent or subject still needs it"
)

type eraseInput struct {
	ID   string `path:"id"`
	Body eraseOrder
}

type eraseOrder struct {
	Trigger  string `json:"trigger"`
	Operator string `json:"operator_of_record"`
	Witness  string `json:"witness"`
	Scope    string `json:"scope,omitempty" enum:"biometric_only,full" doc:"Defaults to biometric_only"`
	Evidence string `json:"trigger_evidence_path,omitempty"`
}

type eraseResult struct {
	Schema           string         `json:"schema"`
	Subject          string         `json:"candidate_id"`
	Scope            string         `json:"scope"`
	Trigger          string         `json:"trigger"`
	ErasedAt         lifecycle.Time `json:"erased_at" doc:"Null until the case is complete"`
	FieldsCleared    []string       `json:"fields_cleared" doc:"The processors in which nothing is left. Empty on a repeat."`
	PhotoUnlinked    bool           `json:"photo_unlinked" doc:"True only if nothing is left in any processor"`
	PhotoUnlinkError *string        `json:"photo_unlink_error"`
	StatusAfter      string         `json:"status_after"`
	BiometricAfter   string         `json:"biometric_status_after"`
	GeneralAfter     string         `json:"general_pii_status_after"`
	AuditRowHMAC     string         `json:"audit_row_hmac"`

	CaseStatus  lifecycle.Status `json:"case_status"`
	NotLookedAt string           `json:"not_looked_at,omitempty" doc:"What of earlier erasures could not be looked at again"`
}

func (s *server) addEraseNow() {
	handle(s, route{id: "erase-subject", pattern: "POST /biometric/subject/{id}/erase", summary: "Erase now, on the word of two people", slow: true}, s.eraseNow)
}

func (s *server) eraseNow(ctx context.Context, in *eraseInput) (*eraseResult, error) {
	body := in.Body
	scope := cmp.Or(in.Body.Scope, scopeBiometric)
	order := lifecycle.Order{Purpose: purposeBiometric, Trigger: body.Trigger, Operator: body.Operator, Witness: body.Witness, Evidence: body.Evidence}
	if scope == scopeFull {
		order.Purpose = ""
	}
	done, err := s.Engine.EraseNow(s.Lifetime, callerOf(ctx).Caller, in.ID, order)
	if err != nil {
		return nil, err
	}
	cleared, left := judge(done, order.Purpose)
	result := &eraseResult{
		Schema: "biometric_erase_response.v1", Subject: in.ID, Scope: scope, Trigger: order.Trigger, ErasedAt: done.Case.CompletedAt,
		FieldsCleared: cleared, PhotoUnlinked: len(left) == 0,
		StatusAfter: done.Manifest.Status, BiometricAfter: "withdrawn", GeneralAfter: "withdrawn", AuditRowHMAC: done.LastRow, CaseStatus: done.Case.Status,
		NotLookedAt: done.NotLookedAt,
	}
	if len(left) > 0 {
		result.PhotoUnlinkError = new(strings.Join(left, "; "))
	}
	// The person may have consented again while the erasure ran.
	if done.Manifest.Consent[purposeBiometric].Status == "granted" {
		result.BiometricAfter = "granted"
	}
	if scope != scopeFull && done.Manifest.Status == "active" {
		result.GeneralAfter = cmp.Or(done.Manifest.Consent[purposeGeneral].Status, "granted")
	}
	return result, nil
}

// judge lists the processors that the order has cleared, and says why anything is left.
func judge(done *sweeper.OrderResult, purpose string) (cleared, left []string) {
	why := map[string]string{} // by processor
	for _, item := range done.Manifest.Items {
		if purpose == "" || item.Purpose == purpose {
			why[item.Processor] = "holds an item that this case does not cover"
		}
	}
	for _, name := range done.Retained {
		why[name] = retained
	}
	cleared = []string{}
	for _, work := range done.Case.Work {
		if reason := whyLeft(done.Case, work); reason != "" {
			why[work.Processor] = reason
		} else if why[work.Processor] == "" && !done.AlreadyErased {
			cleared = append(cleared, work.Processor)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(why)) {
		left = append(left, name+": "+why[name])
	}
	if done.StillThere != "" {
		left = append(left, done.StillThere)
	}
	if len(left) == 0 && done.Case.Status != lifecycle.StatusComplete {
		left = append(left, fmt.Sprintf("case %s is %s", done.Case.ID, done.Case.Status))
	}
	return cleared, left
}

func whyLeft(c *sweeper.Case, work sweeper.Work) string {
	failed := slices.IndexFunc(c.Tasks, func(t sweeper.Task) bool { return t.Processor == work.Processor && t.Outcome == nil && t.Error != "" })
	switch {
	case failed >= 0:
		return c.Tasks[failed].Error
	case work.Held > 0:
		return sweeper.Explain(lifecycle.ReasonOnHold)
	case work.Open > 0 && work.Instructions != "":
		return sweeper.Explain(lifecycle.ReasonManual)
	case work.Open > 0 && c.Reason != nil:
		return "not erased yet: " + sweeper.Explain(*c.Reason)
	case work.Open > 0:
		return "not erased yet"
	case work.ByLaw > 0:
		return "some data stays under a duty to keep it"
	case work.Retained > 0:
		return retained
	}
	return ""
}

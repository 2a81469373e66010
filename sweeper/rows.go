package sweeper

import (
	"cmp"
	"strings"

	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

func stamp(t lifecycle.Time) string { return audit.Timestamp(t.Std()) }

// row words a journal entry for the audit trail. Refs and notes enter only as keyed digests.
func (c *change) row(s *lifecycle.Subject, entry *lifecycle.Entry, by origin) audit.Row {
	row := audit.Row{
		Subject: s.ID, TS: stamp(c.env.Now), FieldsAccessed: entry.Processors, Result: cmp.Or(entry.Result, lifecycle.ResultRecorded),
		Accessor: audit.Accessor{Kind: entry.Kind, TraceID: cmp.Or(by.TraceID, by.run)},
		Meta: audit.Meta{
			Actor: by.Name, BatchID: by.run, Phase: entry.Phase, ItemDigest: entry.Digest, Trigger: entry.Trigger, Names: entry.Names,
			Items: entry.Items, Reason: entry.Reason, Failure: entry.Failure, ErasedBy: entry.ErasedBy,
			PreviousDeadlineAt: stamp(entry.PreviousDeadline), ScheduledDeletionAt: stamp(entry.ScheduledAt),
		},
	}
	meta := &row.Meta
	if entry.Note != "" {
		meta.NoteDigest = c.engine.keys.NoteDigest(s.ID, entry.Note)
	}
	if entry.Kind == lifecycle.KindChainAccepted {
		meta.AcceptedDigest, meta.Records = c.accepted, restateRecords(s)
	}
	if event := entry.Event; event != nil {
		meta.At, meta.Purpose, meta.RetentionUntil = stamp(event.At), event.Purpose, stamp(event.RetentionUntil)
		meta.CreatedByKind, meta.CreatedByID, meta.Kind = event.CreatedByKind, event.CreatedByID, event.Kind
		if len(event.Before) > 0 {
			meta.Before = []byte(event.Before)
		}
		if len(event.After) > 0 {
			meta.After = []byte(event.After)
		}
	}
	if entry.Case != nil {
		describeCase(meta, entry.Case)
	}
	if entry.Hold != nil {
		describeHold(meta, entry.Hold)
	}
	if approval := entry.Approval; approval != nil {
		meta.Approver, meta.Listing = approval.Name, approval.Listing
	}
	if request := entry.Request; request != nil {
		meta.RequestID, meta.Kind, meta.At = request.ID, request.Kind, stamp(request.RequestedAt)
		if request.Status == lifecycle.RequestResponded {
			meta.SLAMillis = new(max(0, request.RespondedAt.Sub(request.RequestedAt).Milliseconds()))
		}
	}
	if sum := entry.Summary; sum != nil {
		meta.RecordsErased, meta.CascadeSummary, meta.ErasureProof = &sum.Records, sum.Cascade, audit.Proof(sum.Digests)
		meta.AlreadyAbsent, meta.Retained, meta.Notes = sum.Absent, sum.Retained, sum.Notes
	}
	row.Accessor.Purpose = accessorPurpose(meta)
	return row
}

func describeCase(meta *audit.Meta, c *lifecycle.Case) {
	meta.Case, meta.Trigger, meta.Scope, meta.CaseStatus = c.ID, c.Trigger, cmp.Or(c.Scope(), "full"), string(c.Status)
	meta.StartedAt, meta.EraseAfter, meta.DeadlineAt = stamp(c.StartedAt), stamp(c.EraseAfter), stamp(c.DeadlineAt)
	meta.ApprovalsNeeded, meta.ClosedAt, meta.BackupWindowExpiresAt = c.ApprovalsNeeded, stamp(c.ClosedAt), stamp(c.WindowEndsAt)
}

func describeHold(meta *audit.Meta, h *lifecycle.Hold) {
	meta.Hold, meta.HoldNo, meta.Purpose, meta.Basis = h.Name, h.No, h.Purpose, h.Basis
	meta.Authority, meta.ReviewAt, meta.ReleasedAt = cmp.Or(h.ReleasedBy, h.Authority), stamp(h.ReviewAt), stamp(h.ReleasedAt)
}

func accessorPurpose(meta *audit.Meta) string {
	if meta.Trigger == "" {
		return meta.Purpose
	}
	words := []string{"trigger=" + meta.Trigger}
	names := meta.Names
	if meta.Approver != "" {
		names = []string{meta.Approver}
	}
	for i, name := range names {
		if i == 0 {
			words = append(words, "operator="+name)
		} else {
			words = append(words, "witness="+name)
		}
	}
	return strings.Join(words, " ")
}

// Package trail writes a subject's changes as audit rows, and checks the subject against those rows.
// It reads the store only through a transaction that it is given.
package trail

import (
	"cmp"
	"encoding/json"
	"strings"

	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

func stamp(t lifecycle.Time) string { return audit.Timestamp(t.Std()) }

// Occasion is what all rows of one change have in common.
type Occasion struct {
	Now     lifecycle.Time
	Actor   string
	TraceID string
	Run     string
	// Accepted is the digest of the chain that a chain_accepted row accepts.
	Accepted string
}

// Row turns a journal entry into an audit row. Refs and notes enter only as keyed digests.
func Row(keys *audit.Keyring, s *lifecycle.Subject, entry *lifecycle.Entry, on Occasion) audit.Row {
	row := audit.Row{
		Subject: s.ID, TS: stamp(on.Now), FieldsAccessed: entry.Processors, Result: cmp.Or(entry.Result, lifecycle.ResultRecorded),
		Accessor: audit.Accessor{Kind: entry.Kind, TraceID: cmp.Or(on.TraceID, on.Run)},
		Meta: audit.Meta{
			Actor: on.Actor, BatchID: on.Run, Phase: entry.Phase, ItemDigest: entry.Digest, Trigger: entry.Trigger, Names: entry.Names,
			Items: entry.Items, Reason: entry.Reason, Failure: entry.Failure, ErasedBy: entry.ErasedBy,
			PreviousDeadlineAt: stamp(entry.PreviousDeadline), ScheduledDeletionAt: stamp(entry.ScheduledAt),
		},
	}
	meta := &row.Meta
	meta.ArchiveSHA256 = entry.Archive
	if entry.Note != "" {
		meta.NoteDigest = keys.NoteDigest(s.ID, entry.Note)
	}
	if entry.Kind == lifecycle.KindChainAccepted {
		meta.AcceptedDigest = on.Accepted
		meta.Records = restateRecords(s)
	}
	if entry.Renaming != nil {
		meta.After, _ = json.Marshal(entry.Renaming) // maps of strings cannot fail
		// The earlier rows have the old names, so records are compared with this list from here on.
		if entry.Reason != lifecycle.ReasonChainBroken {
			meta.Records = restateRecords(s)
		}
	}
	if event := entry.Event; event != nil {
		meta.At = stamp(event.At)
		meta.Purpose = event.Purpose
		meta.RetentionUntil = stamp(event.RetentionUntil)
		meta.CreatedByKind = event.CreatedByKind
		meta.CreatedByID = event.CreatedByID
		meta.Kind = event.Kind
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
	if entry.Notice != nil {
		meta.Purpose = entry.Notice.Purpose
		meta.RetentionUntil = stamp(entry.Notice.ExpiresAt)
	}
	if entry.Hold != nil {
		describeHold(meta, entry.Hold)
	}
	if approval := entry.Approval; approval != nil {
		meta.Approver = approval.Name
		meta.Listing = approval.Listing
	}
	if request := entry.Request; request != nil {
		meta.RequestID = request.ID
		meta.Kind = request.Kind
		meta.At = stamp(request.RequestedAt)
		if entry.Kind == lifecycle.KindRequestExtended {
			meta.DeadlineAt = stamp(request.DueAt)
		}
		if request.Status == lifecycle.RequestResponded {
			meta.SLAMillis = new(max(0, request.RespondedAt.Sub(request.RequestedAt).Milliseconds()))
		}
	}
	if sum := entry.Summary; sum != nil {
		meta.RecordsErased = &sum.Records
		meta.CascadeSummary = sum.Cascade
		meta.ErasureProof = audit.Proof(sum.Digests)
		meta.AlreadyAbsent = sum.Absent
		meta.Retained = sum.Retained
		for _, kept := range sum.Kept {
			meta.Kept = append(meta.Kept, audit.Kept{What: kept.What, Basis: kept.Basis, Until: audit.Timestamp(kept.Until.Std())})
		}
		meta.Notes = sum.Notes
		meta.Stays = sum.Stays
		meta.NotSearched = sum.NotSearched
	}
	row.Accessor.Purpose = accessorPurpose(meta)
	return row
}

func describeCase(meta *audit.Meta, c *lifecycle.Case) {
	meta.Case = c.ID
	meta.Trigger = c.Trigger
	meta.Scope = cmp.Or(c.Scope(), "full")
	meta.CaseStatus = string(c.Status)
	meta.StartedAt = stamp(c.StartedAt)
	meta.EraseAfter = stamp(c.EraseAfter)
	meta.DeadlineAt = stamp(c.DeadlineAt)
	meta.ApprovalsNeeded = c.ApprovalsNeeded
	meta.ClosedAt = stamp(c.ClosedAt)
	meta.BackupWindowExpiresAt = stamp(c.WindowEndsAt)
}

func describeHold(meta *audit.Meta, h *lifecycle.Hold) {
	meta.Hold = h.Name
	meta.HoldNo = h.No
	meta.Purpose = h.Purpose
	meta.Basis = h.Basis
	meta.Authority = cmp.Or(h.ReleasedBy, h.Authority)
	meta.ReviewAt = stamp(h.ReviewAt)
	meta.ReleasedAt = stamp(h.ReleasedAt)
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

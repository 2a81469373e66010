package store

import (
	"slices"
	"strings"
	"sync"

	"sweeperd/sweeper/lifecycle"
)

// table maps one kind of a subject's records to SQL. Every table starts with the column subject.
type table[T comparable] struct {
	name    string
	columns []string       // without subject; in a list of records, the first completes the primary key
	fields  func(*T) []any // pointers, in the order of the columns
	records func(*lifecycle.Subject) *[]T

	selectSQL  string
	insertion  *insertion
	updateSQLs sync.Map // by the set of columns
}

// list is a table of records, without its type parameter.
type list interface {
	load(tx *Tx, subjects map[string]*lifecycle.Subject, ids any) error
	equal(before, after *lifecycle.Subject) bool
	save(tx *Tx, before, after *lifecycle.Subject)
	rename(s *lifecycle.Subject, byColumn map[string]map[string]string) bool
	digestChanges(d *stateDigest, before, after *lifecycle.Subject)
}

// tables holds the mapping of every part of a subject.
type tables struct {
	heads    *table[lifecycle.Head]
	items    *table[lifecycle.Item]
	cases    *table[lifecycle.Case]
	holds    *table[lifecycle.Hold]
	requests *table[lifecycle.Request]
	doubts   *table[lifecycle.Doubt]
	lists    []list

	texts, seen, settled, rows, notifications *insertion
}

func newTable[T comparable](name, columns string, records func(*lifecycle.Subject) *[]T, fields func(*T) []any) *table[T] {
	t := &table[T]{name: name, columns: strings.Fields(columns), fields: fields, records: records}
	t.selectSQL = "SELECT subject, " + strings.Join(t.columns, ", ") + " FROM " + name
	t.insertion = newInsertion(name, append([]string{"subject"}, t.columns...)...)
	return t
}

func micros(t *lifecycle.Time) *int64 { return (*int64)(t) }

func newTables() *tables {
	t := &tables{
		texts:         newInsertion("personal", "id", "content"),
		seen:          newInsertion("events_seen", "subject", "digest", "revision"),
		settled:       newSettledInsertion(),
		rows:          newInsertion("audit_rows", "seq", "subject", "body", "row_hmac", "failed_at"),
		notifications: newInsertion("notifications", "receiver", "seq", "id", "payload", "attempts", "retry_at"),
	}
	t.heads = newTable("subjects",
		"created_at created_by_kind created_by_id deleted_at deleted_origin scrubbed_at chain_length chain_root state_digest chain_broken unsure_in revision born_at alive_at", nil,
		func(h *lifecycle.Head) []any {
			return []any{micros(&h.CreatedAt), &h.CreatedByKind, &h.CreatedByID, micros(&h.DeletedAt), &h.DeletedOrigin, micros(&h.ScrubbedAt),
				&h.ChainLength, &h.ChainRoot, &h.StateDigest, &h.ChainBroken, &h.UnsureIn, &h.Revision,
				micros(&h.BornAt), micros(&h.AliveAt)}
		})
	facts := newTable("facts", "no type purpose at retention_until case_no inferred origin watch_until watch_from lapse lapsed_at until_shown",
		func(s *lifecycle.Subject) *[]lifecycle.Fact { return &s.Facts },
		func(f *lifecycle.Fact) []any {
			return []any{&f.No, (*string)(&f.Type), &f.Purpose, micros(&f.At), micros(&f.Until), &f.Case, &f.Inferred, &f.Origin, micros(&f.WatchUntil), micros(&f.WatchFrom),
				(*string)(&f.Lapse), micros(&f.LapsedAt), &f.UntilShown}
		})
	t.items = newTable("items", "no purpose processor digest at state reappeared_in ref_id ref_cleared origin unlisted unclocked",
		func(s *lifecycle.Subject) *[]lifecycle.Item { return &s.Items },
		func(i *lifecycle.Item) []any {
			return []any{&i.No, &i.Purpose, &i.Processor, &i.Digest, micros(&i.At), (*string)(&i.State), &i.Reappeared, &i.Ref.ID, &i.Ref.Cleared,
				&i.Origin, &i.Unlisted, &i.Unclocked}
		})
	t.cases = newTable("cases", `no id trigger cause status purpose is_full through only_in started_at erase_after deadline_at
		approvals_needed cap_cleared begun_at closed_at cancelled_by window_ends_at rechecking blocker retry_at`,
		func(s *lifecycle.Subject) *[]lifecycle.Case { return &s.Cases },
		func(c *lifecycle.Case) []any {
			return []any{&c.No, &c.ID, &c.Trigger, (*string)(&c.Cause), (*string)(&c.Status), &c.Purpose, &c.Full, micros(&c.Through), &c.Only,
				micros(&c.StartedAt), micros(&c.EraseAfter), micros(&c.DeadlineAt), &c.ApprovalsNeeded, &c.CapCleared, micros(&c.BegunAt), micros(&c.ClosedAt),
				&c.CancelledBy, micros(&c.WindowEndsAt), &c.Rechecking, &c.Blocker, micros(&c.RetryAt)}
		})
	tasks := newTable("tasks", "no case_no processor item_no outcome records steps reach note done_at attempts failure detail retry_at run worker fence kept again settles_by",
		func(s *lifecycle.Subject) *[]lifecycle.Task { return &s.Tasks },
		func(t *lifecycle.Task) []any {
			return []any{&t.No, &t.Case, &t.Processor, &t.Item, (*string)(&t.Outcome), &t.Count, &t.Steps, &t.Reach, &t.Note, micros(&t.DoneAt),
				&t.Attempts, &t.Failure, &t.Detail, micros(&t.RetryAt), &t.Run, &t.Worker, &t.Fence, &t.Kept,
				&t.Again, micros(&t.SettlesBy)}
		})
	t.holds = newTable("holds", "no name purpose basis authority placed_at review_at released_at released_by",
		func(s *lifecycle.Subject) *[]lifecycle.Hold { return &s.Holds },
		func(h *lifecycle.Hold) []any {
			return []any{&h.No, &h.Name, &h.Purpose, &h.Basis, &h.Authority, micros(&h.PlacedAt), micros(&h.ReviewAt), micros(&h.ReleasedAt), &h.ReleasedBy}
		})
	approvals := newTable("approvals", "no case_no name listing at",
		func(s *lifecycle.Subject) *[]lifecycle.Approval { return &s.Approvals },
		func(a *lifecycle.Approval) []any { return []any{&a.No, &a.Case, &a.Name, &a.Listing, micros(&a.At)} })
	t.requests = newTable("requests", `id kind status requested_at due_at responded_at requested_by_kind requested_by_id
		verification_method response_ref meta cascade_summary case_no
		created_at updated_at exported_at extended_at extended_by extension_reason cancel_reason`,
		func(s *lifecycle.Subject) *[]lifecycle.Request { return &s.Requests },
		func(r *lifecycle.Request) []any {
			return []any{&r.ID, &r.Kind, &r.Status, micros(&r.RequestedAt), micros(&r.DueAt), micros(&r.RespondedAt), &r.RequestedByKind,
				&r.RequestedByID, &r.VerificationMethod, &r.ResponseRef, &r.Meta, &r.Cascade, &r.Case,
				micros(&r.CreatedAt), micros(&r.UpdatedAt), micros(&r.ExportedAt), micros(&r.ExtendedAt), &r.ExtendedBy, &r.ExtensionReason, &r.CancelReason}
		})
	notes := newTable("notes", "no kind case_no at text_id text_cleared",
		func(s *lifecycle.Subject) *[]lifecycle.Note { return &s.Notes },
		func(n *lifecycle.Note) []any {
			return []any{&n.No, &n.Kind, &n.Case, micros(&n.At), &n.Text.ID, &n.Text.Cleared}
		})
	t.doubts = newTable("doubts", "no kind purpose origin case_no at since ended_at ending",
		func(s *lifecycle.Subject) *[]lifecycle.Doubt { return &s.Doubts },
		func(d *lifecycle.Doubt) []any {
			return []any{&d.No, (*string)(&d.Kind), &d.Purpose, &d.Origin, &d.Case, micros(&d.At), micros(&d.Since), micros(&d.EndedAt), &d.Ending}
		})
	found := newTable("found_refs", "no processor digest via ref_id ref_cleared",
		func(s *lifecycle.Subject) *[]lifecycle.Found { return &s.Found },
		func(f *lifecycle.Found) []any {
			return []any{&f.No, &f.Processor, &f.Digest, &f.Via, &f.Ref.ID, &f.Ref.Cleared}
		})
	notices := newTable("expiry_notices", "no purpose expires_at sent_at",
		func(s *lifecycle.Subject) *[]lifecycle.Notice { return &s.Notices },
		func(n *lifecycle.Notice) []any {
			return []any{&n.No, &n.Purpose, micros(&n.ExpiresAt), micros(&n.SentAt)}
		})
	t.lists = []list{facts, t.items, t.cases, tasks, t.holds, approvals, t.requests, notes, t.doubts, newIdentifiersTable(), found, notices}
	return t
}

// scan visits the records that a query selects. rest is the part of the query after the name of the table.
func (t *table[T]) scan(tx *Tx, visit func(subject string, record T), rest string, args ...any) error {
	var subject string
	var record T
	return tx.each(withoutReflection(append([]any{&subject}, t.fields(&record)...)...), func() error {
		visit(subject, record)
		return nil
	}, t.selectSQL+rest, args...)
}

// Owned is a record with its subject.
type Owned[T any] struct {
	Subject string
	Record  T
}

func (t *table[T]) all(tx *Tx, rest string, args ...any) (owned []Owned[T], err error) {
	err = t.scan(tx, func(subject string, record T) { owned = append(owned, Owned[T]{subject, record}) }, rest, args...)
	return owned, err
}

func (t *table[T]) load(tx *Tx, subjects map[string]*lifecycle.Subject, ids any) error {
	return t.scan(tx, func(subject string, record T) {
		records := t.records(subjects[subject])
		*records = append(*records, record)
	}, " WHERE subject"+tx.syntax().anyOf+" ORDER BY subject, "+t.columns[0], ids)
}

func (t *table[T]) equal(before, after *lifecycle.Subject) bool {
	return slices.Equal(*t.records(before), *t.records(after))
}

func (t *table[T]) save(tx *Tx, before, after *lifecycle.Subject) {
	old := *t.records(before)
	records := *t.records(after)
	for i := range records {
		if i >= len(old) {
			t.insert(tx, after.ID, &records[i])
		} else if records[i] != old[i] {
			t.update(tx, after.ID, &old[i], &records[i])
		}
	}
}

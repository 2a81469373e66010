package trail

import (
	"cmp"
	"fmt"
	"slices"

	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// comparison checks a subject's stored cases, holds, approvals and items against its verified rows. It replays
// the rows to work out what those records must be.
type comparison struct {
	subject *lifecycle.Subject
	cases   []caseTerms
	holds   []lifecycle.Hold
	// Items and approvals never change, so each is compared when its row is read. These are the positions of
	// the next ones to compare.
	items, approvals int
	difference       string // the first difference that was found
}

// caseTerms are the fields of a case that change only together with an audit row.
type caseTerms struct {
	id                                          string
	startedAt, deadlineAt, closedAt, windowEnds lifecycle.Time
	ending                                      lifecycle.Status // empty while it is open
	caseOrders
}

// caseOrders are the terms that a later event or order may change.
type caseOrders struct {
	trigger, scope string
	eraseAfter     lifecycle.Time
	approvals      int
}

func unstamp(text string) lifecycle.Time { return lifecycle.At(audit.ParseTimestamp(text)) }

func termsOfCase(c *lifecycle.Case) caseTerms {
	terms := caseTerms{c.ID, c.StartedAt, c.DeadlineAt, c.ClosedAt, c.WindowEndsAt, "", caseOrders{c.Trigger, cmp.Or(c.Scope(), "full"), c.EraseAfter, c.ApprovalsNeeded}}
	if !c.Open() {
		terms.ending = c.Status
	}
	return terms
}

func termsOfRow(m *audit.Meta) caseTerms {
	terms := caseTerms{m.Case, unstamp(m.StartedAt), unstamp(m.DeadlineAt), unstamp(m.ClosedAt), unstamp(m.BackupWindowExpiresAt), "",
		caseOrders{m.Trigger, m.Scope, unstamp(m.EraseAfter), m.ApprovalsNeeded}}
	if terms.closedAt != 0 {
		terms.ending = lifecycle.Status(m.CaseStatus)
	}
	return terms
}

func holdOfRow(m *audit.Meta) lifecycle.Hold {
	return lifecycle.Hold{No: m.HoldNo, Name: m.Hold, Purpose: m.Purpose, Basis: m.Basis, Authority: m.Authority,
		PlacedAt: unstamp(m.At), ReviewAt: unstamp(m.ReviewAt), ReleasedAt: unstamp(m.ReleasedAt)}
}

// The store puts a placeholder where a record was deleted. These functions report whether a record is a real
// one. reportedItem also leaves out items that reappeared, which have no row of their own.
func realCase(c *lifecycle.Case) bool         { return c.ID != "" || c.Open() }
func realHold(h *lifecycle.Hold) bool         { return h.Name != "" || h.ReleasedAt == 0 }
func realApproval(a *lifecycle.Approval) bool { return a.Listing != "" }
func reportedItem(i *lifecycle.Item) bool     { return i.Digest != "" && i.Reappeared == 0 }

// nextRecord returns the first real record at or after *place, and moves *place past it. It returns nil if
// there is none.
func nextRecord[T any](records []T, place *int, isReal func(*T) bool) *T {
	for *place < len(records) {
		*place++
		if isReal(&records[*place-1]) {
			return &records[*place-1]
		}
	}
	return nil
}

func approvedCase(s *lifecycle.Subject, a *lifecycle.Approval) string {
	if a.Case < 1 || a.Case > len(s.Cases) {
		return ""
	}
	return s.Cases[a.Case-1].ID
}

func (c *comparison) differ(format string, args ...any) {
	if c.difference == "" {
		c.difference = fmt.Sprintf(format, args...)
	}
}

// add takes the next row.
func (c *comparison) add(kind string, m *audit.Meta) {
	switch kind {
	case string(lifecycle.ItemAdded):
		c.item(m)
	case lifecycle.KindApproval:
		c.approval(m)
	case string(lifecycle.HoldPlaced):
		c.placeHold(holdOfRow(m))
	case string(lifecycle.HoldReleased):
		if h := c.hold(m.HoldNo); h != nil && h.Name == m.Hold {
			h.ReleasedAt = unstamp(m.ReleasedAt)
		} else {
			c.differ("hold %q was released, but no row placed it", m.Hold)
		}
	}
	if m.Case != "" {
		c.moveCase(kind, m)
	}
}

func (c *comparison) item(m *audit.Meta) {
	item := nextRecord(c.subject.Items, &c.items, reportedItem)
	if item == nil || item.Digest != m.ItemDigest || item.Processor != m.Processor || item.Purpose != m.Purpose || item.At != unstamp(m.At) {
		c.differ("an item in %s is missing or differs from its row", m.Processor)
	}
}

func (c *comparison) approval(m *audit.Meta) {
	a := nextRecord(c.subject.Approvals, &c.approvals, realApproval)
	if a == nil || a.Name != m.Approver || a.Listing != m.Listing || approvedCase(c.subject, a) != m.Case {
		c.differ("an approval of case %s is missing or differs from its row", m.Case)
	}
}

func (c *comparison) hold(no int) *lifecycle.Hold {
	if at := slices.IndexFunc(c.holds, func(h lifecycle.Hold) bool { return h.No == no }); at >= 0 {
		return &c.holds[at]
	}
	return nil
}

// placeHold replays the placing of a hold. It also ends a standing hold of the same name and purpose, because
// that ending has no row of its own.
func (c *comparison) placeHold(placed lifecycle.Hold) {
	if removed := c.hold(placed.No); removed != nil {
		c.differ("hold %q was removed, and another took its place", removed.Name)
	}
	at := slices.IndexFunc(c.holds, func(h lifecycle.Hold) bool {
		return h.ReleasedAt == 0 && h.Name == placed.Name && h.Purpose == placed.Purpose
	})
	if at >= 0 && placed.ReleasedAt == 0 {
		c.holds[at].ReleasedAt = placed.PlacedAt
	}
	c.holds = append(c.holds, placed)
}

// moveCase replays a row about a case, and notes any change that this kind of row does not explain. Every row
// repeats the case as it is stored. Without this check, the next honest row would sign a date that someone had
// changed by hand.
func (c *comparison) moveCase(kind string, m *audit.Meta) {
	is := termsOfRow(m)
	at := slices.IndexFunc(c.cases, func(t caseTerms) bool { return t.id == is.id })
	if at < 0 {
		if kind != lifecycle.KindCaseOpened && kind != lifecycle.KindFlagged && kind != string(lifecycle.ErasureRequested) && m.At == "" {
			c.differ("case %s has no row that opened it", is.id)
		}
		c.cases = append(c.cases, is)
		return
	}
	want := c.cases[at]
	if want.closedAt == 0 {
		want.closedAt = is.closedAt
		want.windowEnds = is.windowEnds
		want.ending = is.ending
		switch {
		case m.PreviousDeadlineAt != "":
			if unstamp(m.PreviousDeadlineAt) == want.deadlineAt {
				want.deadlineAt = is.deadlineAt
			}
		case is.closedAt == 0 && (kind == lifecycle.KindCaseChanged || kind == string(lifecycle.ErasureRequested) || m.At != ""):
			want.caseOrders = is.caseOrders
		}
	}
	c.cases[at] = is
	if is != want {
		c.differ("case %s changed between two of its rows in its dates, scope, approvals or status", is.id)
	}
}

// end compares the stored records with the replayed ones. It returns the first difference, or "".
func (c *comparison) end() string {
	s := c.subject
	held := false
	for _, want := range c.holds {
		var is lifecycle.Hold
		if want.No >= 1 && want.No <= len(s.Holds) {
			is = s.Holds[want.No-1]
		}
		is.ReleasedBy = ""
		if is != want {
			c.differ("hold %q is missing or differs from its rows", want.Name)
		}
		held = held || want.ReleasedAt == 0
	}
	for _, want := range c.cases {
		switch is := s.Case(want.id); {
		case is == nil:
			c.differ("case %s is in the chain but not in the ledger", want.id)
		case termsOfCase(is) != want,
			is.Open() && is.Status != lifecycle.StatusPending && is.Status != lifecycle.StatusInProgress && (is.Status != lifecycle.StatusExempt || !held):
			c.differ("case %s differs from its last row in its dates, scope, approvals or status", want.id)
		}
	}
	switch {
	case countRecords(s.Holds, realHold) > len(c.holds):
		c.differ("the ledger has a hold that is not in the chain")
	case countRecords(s.Cases, realCase) > len(c.cases):
		c.differ("the ledger has a case that is not in the chain")
	case nextRecord(s.Approvals, &c.approvals, realApproval) != nil:
		c.differ("the ledger has an approval that is not in the chain")
	case nextRecord(s.Items, &c.items, reportedItem) != nil:
		c.differ("the ledger has an item that is not in the chain")
	}
	return c.difference
}

func countRecords[T any](records []T, isReal func(*T) bool) (n int) {
	for place := 0; nextRecord(records, &place, isReal) != nil; {
		n++
	}
	return n
}

// The kinds of record in an acceptance.
const (
	recordCase     = "case"
	recordHold     = "hold"
	recordApproval = "approval"
	recordItem     = "item"
)

// restateRecords lists the present records, for the row that accepts a break. Later comparisons start from
// this list. Without it, a hold that was placed before the acceptance could be deleted unnoticed.
func restateRecords(s *lifecycle.Subject) (records []audit.Meta) {
	for i := range s.Cases {
		if c := &s.Cases[i]; realCase(c) {
			m := audit.Meta{Kind: recordCase}
			describeCase(&m, c)
			records = append(records, m)
		}
	}
	for _, h := range s.Holds {
		if realHold(&h) {
			m := audit.Meta{Kind: recordHold, At: stamp(h.PlacedAt)}
			h.ReleasedBy = ""
			describeHold(&m, &h)
			records = append(records, m)
		}
	}
	for _, a := range s.Approvals {
		if realApproval(&a) {
			records = append(records, audit.Meta{Kind: recordApproval, Case: approvedCase(s, &a), Approver: a.Name, Listing: a.Listing})
		}
	}
	for _, item := range s.Items {
		if reportedItem(&item) {
			records = append(records, audit.Meta{Kind: recordItem, ItemDigest: item.Digest, Processor: item.Processor, Purpose: item.Purpose, At: stamp(item.At)})
		}
	}
	return records
}

// restate replays one record from the list in an acceptance.
func (c *comparison) restate(m *audit.Meta) {
	switch m.Kind {
	case recordCase:
		c.cases = append(c.cases, termsOfRow(m))
	case recordHold:
		c.holds = append(c.holds, holdOfRow(m))
	case recordApproval:
		c.approval(m)
	case recordItem:
		c.item(m)
	}
}

package sweeper

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// examination verifies a subject's chain, and compares with it the records that decide an erasure.
type examination struct {
	chain *audit.Chain
	// The rows since the last accepted break that speak of a record.
	cases     map[string]audit.Link // the latest for each
	holds     []audit.Link
	approvals []audit.Link
	items     int

	// first is set if the subject does not verify, and standing unless an operator has accepted that.
	first, standing *audit.Break
}

func (e *Engine) newExamination(subject string) *examination {
	return &examination{chain: e.keys.NewChain(subject)}
}

func (x *examination) add(link audit.Link) {
	if !x.chain.Add(link) {
		return
	}
	switch link.Kind() {
	case audit.KindAccepted:
		x.cases, x.holds, x.approvals, x.items = nil, nil, nil, 0
		return
	case lifecycle.KindConsentChange: // its flags are the caller's, and may have any name
		return
	case string(lifecycle.ItemAdded):
		x.items++
	case string(lifecycle.HoldPlaced), string(lifecycle.HoldReleased):
		x.holds = append(x.holds, link)
	case lifecycle.KindApproval:
		x.approvals = append(x.approvals, link)
	}
	if id := link.Case(); id != "" {
		if x.cases == nil {
			x.cases = map[string]audit.Link{}
		}
		x.cases[id] = link
	}
}

func (x *examination) end(s *lifecycle.Subject) {
	if x.first, x.standing = x.chain.End(s.ChainLength, s.ChainRoot); x.standing != nil {
		return
	}
	if reason := cmp.Or(x.compareCases(s), x.compareHolds(s), x.compareApprovals(s), x.compareItems(s)); reason != "" {
		x.standing = &audit.Break{Reason: reason}
		x.first = cmp.Or(x.first, x.standing)
	}
}

// meta decodes a row that has verified, and so is well-formed.
func meta(link audit.Link) audit.Meta {
	row, _ := link.Row()
	return row.Meta
}

func (x *examination) compareCases(s *lifecycle.Subject) string {
	for _, id := range slices.Sorted(maps.Keys(x.cases)) {
		c := s.Case(id)
		if c == nil {
			return fmt.Sprintf("case %s is in the chain but not in the ledger", id)
		}
		var is audit.Meta
		describeCase(&is, c)
		was := meta(x.cases[id])
		wasClosed := was.CaseStatus == string(lifecycle.StatusComplete) || was.CaseStatus == string(lifecycle.StatusCancelled)
		closed := c.Status == lifecycle.StatusComplete || c.Status == lifecycle.StatusCancelled
		if is.StartedAt != was.StartedAt || is.EraseAfter != was.EraseAfter || is.DeadlineAt != was.DeadlineAt || is.Trigger != was.Trigger ||
			is.Scope != was.Scope || is.ApprovalsNeeded != was.ApprovalsNeeded || closed == c.Open() || (closed || wasClosed) && is.CaseStatus != was.CaseStatus {
			return fmt.Sprintf("case %s differs from its last row in its dates, scope, approvals or status", id)
		}
	}
	if len(s.Cases) > len(x.cases) && !x.chain.Accepted() {
		return "the ledger has a case that is not in the chain"
	}
	return ""
}

func (x *examination) compareHolds(s *lifecycle.Subject) string {
	compared := map[int]bool{}
	for _, link := range slices.Backward(x.holds) {
		was := meta(link)
		if compared[was.HoldNo] {
			continue
		}
		compared[was.HoldNo] = true
		if was.HoldNo < 1 || was.HoldNo > len(s.Holds) || !holdAgrees(s.Holds[was.HoldNo-1:], &was) {
			return fmt.Sprintf("hold %q is missing or differs from its last row", was.Hold)
		}
	}
	if len(s.Holds) > len(compared) && !x.chain.Accepted() {
		return "the ledger has a hold that is not in the chain"
	}
	return ""
}

// holdAgrees compares the first of the holds with its last row. A hold that a later one of the
// same name took over from has ended without a row of its own.
func holdAgrees(holds []lifecycle.Hold, was *audit.Meta) bool {
	h := &holds[0]
	ended := stamp(h.ReleasedAt) == was.ReleasedAt || h.ReleasedAt != 0 && (was.ReleasedAt != "" && h.ReleasedBy != "" ||
		slices.ContainsFunc(holds[1:], func(later lifecycle.Hold) bool { return later.Name == h.Name && later.Purpose == h.Purpose }))
	return ended && h.Name == was.Hold && h.Purpose == was.Purpose && h.Basis == was.Basis && stamp(h.ReviewAt) == was.ReviewAt &&
		(h.Authority == was.Authority || h.ReleasedBy == was.Authority)
}

// compareApprovals pairs them from the end, since both lists only grow.
func (x *examination) compareApprovals(s *lifecycle.Subject) string {
	earlier := len(s.Approvals) - len(x.approvals)
	if earlier < 0 || earlier > 0 && !x.chain.Accepted() {
		return fmt.Sprintf("the ledger has %d approvals and the chain %d", len(s.Approvals), len(x.approvals))
	}
	for i, link := range x.approvals {
		is, was := s.Approvals[earlier+i], meta(link)
		if c := s.Case(was.Case); c == nil || c.No != is.Case || is.Name != was.Approver || is.Listing != was.Listing {
			return fmt.Sprintf("an approval of case %s differs from its row", was.Case)
		}
	}
	return ""
}

func (x *examination) compareItems(s *lifecycle.Subject) string {
	reported := 0
	for i := range s.Items {
		if s.Items[i].Digest != "" && s.Items[i].Reappeared == 0 {
			reported++
		}
	}
	if reported < x.items || reported > x.items && !x.chain.Accepted() {
		return fmt.Sprintf("the ledger has %d items and the chain %d", reported, x.items)
	}
	return ""
}

// examine verifies subjects that were loaded in the same transaction. If set, visit sees each row.
func (e *Engine) examine(tx *store.Tx, subjects []*lifecycle.Subject, visit func(audit.Link)) (map[string]*examination, error) {
	found, ids := make(map[string]*examination, len(subjects)), make([]string, len(subjects))
	for i, s := range subjects {
		found[s.ID], ids[i] = e.newExamination(s.ID), s.ID
	}
	err := tx.Chains(ids, func(subject string, link audit.Link) error {
		if found[subject].add(link); visit != nil {
			visit(link)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, s := range subjects {
		found[s.ID].end(s)
	}
	return found, nil
}

// recheckChain examines one subject and notes the result in it.
func (e *Engine) recheckChain(tx *store.Tx, s *lifecycle.Subject) (*examination, error) {
	found, err := e.examine(tx, []*lifecycle.Subject{s}, nil)
	if err != nil {
		return nil, err
	}
	s.ChainBroken = found[s.ID].standing != nil
	return found[s.ID], nil
}

package sweeper

import (
	"cmp"
	"fmt"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// examination verifies a subject's chain, and compares with it the records that decide an erasure.
type examination struct {
	chain   *audit.Chain
	records comparison

	// first is set if the subject does not verify, and standing unless an operator has accepted that.
	first, standing *audit.Break
}

func (e *Engine) newExamination(s *lifecycle.Subject) *examination {
	return &examination{chain: e.keys.NewChain(s.ID), records: comparison{subject: s}}
}

func (x *examination) add(link audit.Link) {
	if !x.chain.Add(link) {
		return
	}
	switch kind := link.Kind(); kind {
	case audit.KindAccepted:
		// What the operator accepted is what the records are compared with from here on.
		row, _ := link.Row() // it has verified, and so is well-formed
		x.first = cmp.Or(x.first, &audit.Break{Reason: fmt.Sprintf("the ledger did not agree with the chain before row %d", x.chain.Len())})
		x.records = comparison{subject: x.records.subject}
		for i := range row.Meta.Records {
			x.records.restate(&row.Meta.Records[i])
		}
	case string(lifecycle.ConsentGranted): // the commonest row, and it speaks of no record
	default:
		var meta audit.Meta
		link.Skim(&meta)
		x.records.add(kind, &meta)
	}
}

func (x *examination) end() {
	s := x.records.subject
	first, standing := x.chain.End(s.ChainLength, s.ChainRoot)
	if standing == nil {
		if difference := x.records.end(); difference != "" {
			standing = &audit.Break{Reason: difference}
		}
	}
	x.first = cmp.Or(first, standing, x.first)
	x.standing = standing
	x.records = comparison{} // it would keep the rows in memory
}

// examine verifies subjects that were loaded in the same transaction. If set, visit sees each row.
func (e *Engine) examine(tx *store.Tx, subjects []*lifecycle.Subject, visit func(audit.Link)) (map[string]*examination, error) {
	found := make(map[string]*examination, len(subjects))
	ids := make([]string, len(subjects))
	for i, s := range subjects {
		found[s.ID] = e.newExamination(s)
		ids[i] = s.ID
	}
	err := tx.Chains(ids, func(subject string, link audit.Link) error {
		found[subject].add(link)
		if visit != nil {
			visit(link)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, x := range found {
		x.end()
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

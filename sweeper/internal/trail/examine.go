package trail

import (
	"cmp"
	"fmt"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// Examination verifies a subject's chain, and compares with it the records that decide an erasure.
type Examination struct {
	chain   *audit.Chain
	records comparison

	// First is set if the subject does not verify, and Standing unless an operator has accepted that.
	First, Standing *audit.Break
}

// NewExamination starts the examination of a subject.
func NewExamination(keys *audit.Keyring, s *lifecycle.Subject) *Examination {
	return &Examination{chain: keys.NewChain(s.ID), records: comparison{subject: s}}
}

// Add takes the next row of the chain.
func (x *Examination) Add(link audit.Link) {
	if !x.chain.Add(link) {
		return
	}
	switch kind := link.Kind(); kind {
	case audit.KindAccepted:
		// What the operator accepted is what the records are compared with from here on.
		row, _ := link.Row() // it has verified, and so is well-formed
		x.First = cmp.Or(x.First, &audit.Break{Reason: fmt.Sprintf("the ledger did not agree with the chain before row %d", x.chain.Len())})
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

// End gives the verdict, once every row has been added.
func (x *Examination) End() {
	s := x.records.subject
	first, standing := x.chain.End(s.ChainLength, s.ChainRoot)
	if standing == nil {
		if difference := x.records.end(); difference != "" {
			standing = &audit.Break{Reason: difference}
		}
	}
	x.First = cmp.Or(first, standing, x.First)
	x.Standing = standing
	x.records = comparison{} // it would keep the rows in memory
}

// Examine verifies subjects that were loaded in the same transaction. If set, visit sees each row.
func Examine(keys *audit.Keyring, tx *store.Tx, subjects []*lifecycle.Subject, visit func(audit.Link)) (map[string]*Examination, error) {
	found := make(map[string]*Examination, len(subjects))
	ids := make([]string, len(subjects))
	for i, s := range subjects {
		found[s.ID] = NewExamination(keys, s)
		ids[i] = s.ID
	}
	err := tx.Chains(ids, func(subject string, link audit.Link) error {
		found[subject].Add(link)
		if visit != nil {
			visit(link)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, x := range found {
		x.End()
	}
	return found, nil
}

// RecheckChain examines one subject and notes the result in it.
func RecheckChain(keys *audit.Keyring, tx *store.Tx, s *lifecycle.Subject) (*Examination, error) {
	found, err := Examine(keys, tx, []*lifecycle.Subject{s}, nil)
	if err != nil {
		return nil, err
	}
	s.ChainBroken = found[s.ID].Standing != nil
	return found[s.ID], nil
}

// Chain is the chain as far as it has been read.
func (x *Examination) Chain() *audit.Chain { return x.chain }

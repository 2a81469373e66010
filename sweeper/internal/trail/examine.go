package trail

import (
	"cmp"
	"fmt"

	"sweeperd/store"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

// Examination verifies a subject's chain, and compares the records that decide an erasure with that chain.
type Examination struct {
	chain   *audit.Chain
	records comparison
	signed  bool // whether the stored state matches its keyed digest

	// First is the first break, and Standing is the first that no operator has accepted. Both are nil if the
	// subject verifies.
	First, Standing *audit.Break
}

// NewExamination starts the examination of a subject that the transaction has loaded.
func NewExamination(keys *audit.Keyring, tx *store.Tx, s *lifecycle.Subject) *Examination {
	return &Examination{chain: keys.NewChain(s.ID), records: comparison{subject: s}, signed: tx.StateSigned(s.ID)}
}

// Add takes the next row of the chain.
func (x *Examination) Add(link audit.Link) {
	if !x.chain.Add(link) {
		return
	}
	switch kind := link.Kind(); kind {
	case audit.KindAccepted:
		// From here on, the records are compared with the state that the operator accepted.
		row, _ := link.Row() // it has verified, and so is well-formed
		x.First = cmp.Or(x.First, &audit.Break{Reason: fmt.Sprintf("the ledger did not agree with the chain before row %d", x.chain.Len())})
		x.restartFrom(row.Meta.Records)
	case lifecycle.KindRenamed:
		if row, _ := link.Row(); row.Meta.Reason != lifecycle.ReasonChainBroken {
			x.restartFrom(row.Meta.Records)
		}
	case string(lifecycle.ConsentGranted): // the most common row describes no record, so it is not decoded
	default:
		var meta audit.Meta
		link.Skim(&meta)
		x.records.add(kind, &meta)
	}
}

// restartFrom forgets the rows so far, and compares the records with those that a row restates.
func (x *Examination) restartFrom(records []audit.Meta) {
	x.records = comparison{subject: x.records.subject}
	for i := range records {
		x.records.restate(&records[i])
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
	if standing == nil && !x.signed {
		standing = &audit.Break{Reason: "the subject's records were changed outside sweeperd: a consent's date, activity, an item or a task differs from what was signed"}
	}
	x.First = cmp.Or(first, standing, x.First)
	x.Standing = standing
	x.records = comparison{} // its strings point into the rows, and would keep them in memory
}

// Examine verifies subjects that were loaded in the same transaction. If set, visit sees each row.
func Examine(keys *audit.Keyring, tx *store.Tx, subjects []*lifecycle.Subject, visit func(audit.Link)) (map[string]*Examination, error) {
	found := make(map[string]*Examination, len(subjects))
	ids := make([]string, len(subjects))
	for i, s := range subjects {
		found[s.ID] = NewExamination(keys, tx, s)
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

// RecheckChain examines one subject, and sets its ChainBroken to the result.
func RecheckChain(keys *audit.Keyring, tx *store.Tx, s *lifecycle.Subject) (*Examination, error) {
	found, err := Examine(keys, tx, []*lifecycle.Subject{s}, nil)
	if err != nil {
		return nil, err
	}
	s.ChainBroken = found[s.ID].Standing != nil
	return found[s.ID], nil
}

// Chain returns the verifier of the chain, with the rows that have been added so far.
func (x *Examination) Chain() *audit.Chain { return x.chain }

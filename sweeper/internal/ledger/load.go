package ledger

import (
	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// LoadSubject reads one stored subject.
func LoadSubject(tx *store.Tx, id string) (*lifecycle.Subject, error) {
	if lifecycle.CheckSubject(id) != nil {
		return nil, &NotFoundError{Kind: "subject", ID: id}
	}
	subjects, err := tx.Load([]string{id})
	if err != nil {
		return nil, err
	}
	if subjects[0].Revision == 0 {
		return nil, &NotFoundError{Kind: "subject", ID: id}
	}
	return subjects[0], nil
}

// CaseSubjects maps the ids of cases to their subjects.
func CaseSubjects(tx *store.Tx, ids []string) (map[string]string, error) {
	for _, id := range ids {
		if lifecycle.CheckCode(id) != nil {
			return nil, &NotFoundError{Kind: "case", ID: id}
		}
	}
	owners, err := tx.CaseSubjects(ids)
	for _, id := range ids {
		if err == nil && owners[id] == "" {
			return nil, &NotFoundError{Kind: "case", ID: id}
		}
	}
	return owners, err
}

// LoadCase reads a case with its subject.
func LoadCase(tx *store.Tx, id string) (*lifecycle.Subject, *lifecycle.Case, error) {
	owners, err := CaseSubjects(tx, []string{id})
	if err != nil {
		return nil, nil, err
	}
	s, err := LoadSubject(tx, owners[id])
	if err != nil {
		return nil, nil, err
	}
	return s, s.Case(id), nil
}

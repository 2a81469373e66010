package importer

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
)

// Skip is given subjects in order, each with a digest of the query's columns and of all its rows. It says
// for which of them no events are needed. Such a subject's rows are not parsed at all.
type Skip = func(subjects []string, digests [][16]byte) ([]bool, error)

// askedAtOnce is how many subjects one call of Skip gets.
const askedAtOnce = 4000

// rowSuffix is the length of what follows the subject in the key of a row that was put aside.
const rowSuffix = 1 + 8

// The first byte of a row that was put aside.
const (
	usableRow byte = iota
	rejectedRow
)

// putAside keeps a row until all rows of its subject are known. A row that has been rejected is kept too,
// so that it counts towards the subject's digest.
func (t *table) putAside(at place, subject string, cells []string, state byte) error {
	t.key = appendOrdered(appendSubject(t.key[:0], subject), at.row)
	t.record = append(t.record[:0], state)
	for _, i := range t.used {
		t.record = appendText(t.record, cells[i])
	}
	return t.batch.rows.Add(t.key, t.record)
}

// addChanged adds the rows that were put aside, except those of the subjects that Skip names.
func (t *table) addChanged() error {
	if err := t.batch.rows.Sort(); err != nil {
		return err
	}
	skipped, err := t.askSkip()
	if err != nil {
		return err
	}
	cells := make([]string, len(t.columns))
	subject := -1
	return t.batch.eachRow(func(first bool, key, record []byte) error {
		if first {
			subject++
		}
		if skipped[subject] || record[0] == rejectedRow {
			return nil
		}
		in := newRecordReader(record[1:])
		for _, i := range t.used {
			cells[i] = in.text()
		}
		row := int(binary.BigEndian.Uint64(key[len(key)-8:]))
		if err := t.add(place{line: row, row: row}, cells); err != nil {
			return err
		}
		return t.ctx.Err()
	})
}

// askSkip returns the answer of Skip for every subject, in order.
func (t *table) askSkip() (skipped []bool, err error) {
	var subjects []string
	var digests [][16]byte
	heading := fmt.Appendf(nil, "%q", t.columns)
	hash := sha256.New()
	var sum []byte
	finish := func() {
		sum = hash.Sum(sum[:0])
		digests = append(digests, [16]byte(sum))
	}
	ask := func() error {
		answers, err := t.Skip(subjects, digests)
		if err == nil && len(answers) != len(subjects) {
			return fmt.Errorf("got %d answers for %d subjects", len(answers), len(subjects))
		}
		skipped = append(skipped, answers...)
		subjects = subjects[:0]
		digests = digests[:0]
		return err
	}
	columns := sha256.Sum256(heading)
	err = t.batch.eachRow(func(first bool, key, record []byte) error {
		if first {
			if len(subjects) > 0 {
				finish()
			}
			if len(subjects) == askedAtOnce {
				if err := ask(); err != nil {
					return err
				}
			}
			subjects = append(subjects, string(subjectOf(key)))
			hash.Reset()
			hash.Write(columns[:])
		}
		hash.Write(record)
		return nil
	})
	if err != nil || len(subjects) == 0 {
		return skipped, err
	}
	finish()
	err = ask()
	return skipped, err
}

func subjectOf(key []byte) []byte { return key[:len(key)-rowSuffix] }

// eachRow visits the rows that were put aside, by subject. first is true for the first row of a subject.
func (b *Batch) eachRow(visit func(first bool, key, record []byte) error) error {
	var previous []byte
	return b.rows.Each(func(key, record []byte) error {
		first := !bytes.Equal(subjectOf(key), previous)
		previous = append(previous[:0], subjectOf(key)...)
		return visit(first, key, record)
	})
}

// EachOffered visits the subjects that were offered to Options.Skip, whatever its answer was.
func (b *Batch) EachOffered(visit func(subject string)) error {
	return b.eachRow(func(first bool, key, _ []byte) error {
		if first {
			visit(string(subjectOf(key)))
		}
		return nil
	})
}

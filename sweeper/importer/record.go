package importer

import (
	"encoding/binary"

	"sweeperd/sweeper/lifecycle"
)

// place is where a row or an object stands in the input.
type place struct {
	file, line int
	row        int // counts through all files
}

func textFields(e *lifecycle.Event) [16]*string {
	return [...]*string{
		(*string)(&e.Type), &e.Subject, &e.Purpose, &e.Processor, &e.Ref, &e.Origin, &e.ID, &e.CreatedByKind,
		&e.CreatedByID, &e.IP, &e.Kind, &e.Trigger, &e.Evidence, &e.Hold, &e.Basis, &e.Authority,
	}
}

func timeFields(e *lifecycle.Event) [4]*lifecycle.Time {
	return [...]*lifecycle.Time{&e.At, &e.RetentionUntil, &e.DeadlineAt, &e.ReviewAt}
}

// appendRecord encodes an event and its place for the sorter.
func appendRecord(record []byte, e *lifecycle.Event, at place) []byte {
	record = appendPlace(record, at)
	for _, t := range timeFields(e) {
		record = binary.AppendUvarint(record, uint64(*t))
	}
	for _, flag := range [...]bool{e.Inferred, e.Unwithdrawn, e.ClearsUntil} {
		record = append(record, 0)
		if flag {
			record[len(record)-1] = 1
		}
	}
	for _, text := range textFields(e) {
		record = appendText(record, *text)
	}
	return appendText(appendText(record, e.Before), e.After)
}

func decodeRecord(record []byte, e *lifecycle.Event) place {
	r := newRecordReader(record)
	at := r.place()
	for _, t := range timeFields(e) {
		*t = lifecycle.Time(r.number())
	}
	e.Inferred = r.number() == 1
	e.Unwithdrawn = r.number() == 1
	e.ClearsUntil = r.number() == 1
	for _, text := range textFields(e) {
		*text = r.text()
	}
	e.Before = append([]byte(nil), r.text()...)
	e.After = append([]byte(nil), r.text()...)
	return at
}

func appendPlace(record []byte, at place) []byte {
	for _, n := range [...]int{at.file, at.line, at.row} {
		record = binary.AppendUvarint(record, uint64(n))
	}
	return record
}

func appendText[T ~string | ~[]byte](record []byte, text T) []byte {
	return append(binary.AppendUvarint(record, uint64(len(text))), text...)
}

// appendOrdered encodes a number that is not negative, so that the bytes sort in numeric order.
func appendOrdered[T ~int | ~int64](key []byte, n T) []byte {
	return binary.BigEndian.AppendUint64(key, uint64(n))
}

// appendSubject ends the id with a byte that no id holds, so W-1 sorts before W-10.
func appendSubject(key []byte, subject string) []byte { return append(append(key, subject...), 0) }

// recordReader cuts all texts from one copy of the record, which saves an allocation for each.
type recordReader struct {
	record []byte
	copied string
	next   int
}

func newRecordReader(record []byte) recordReader {
	return recordReader{record: record, copied: string(record)}
}

func (r *recordReader) number() uint64 {
	if small := r.record[r.next]; small < 0x80 {
		r.next++
		return uint64(small)
	}
	n, size := binary.Uvarint(r.record[r.next:])
	r.next += size
	return n
}

func (r *recordReader) text() string {
	size := int(r.number())
	r.next += size
	return r.copied[r.next-size : r.next]
}

func (r *recordReader) place() place {
	return place{int(r.number()), int(r.number()), int(r.number())}
}

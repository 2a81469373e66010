// Package spool sorts any number of records in bounded memory. What does not fit goes to a temporary file.
// Records hold personal data, so only the owner may read that file, and it is unlinked at once.
package spool

import (
	"bufio"
	"bytes"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

const (
	defaultMemory = 8 << 20
	fanIn         = 128 // runs merged at once
	runBuffer     = 32 << 10
	entrySize     = 24
)

// Sorter orders records by key, bytewise. Keys must differ. The zero value is ready for use.
type Sorter struct {
	Dir    string // for the temporary file; empty means the system's
	Memory int    // bytes held before they are written out; zero means 8 MiB

	arena   []byte
	entries []entry
	file    *os.File
	size    int64
	runs    []run
}

type entry struct {
	prefix            uint64 // the key's first 8 bytes, which decide most comparisons
	start, value, end uint32
}

// run is a sorted stretch of the file.
type run struct{ start, size int64 }

// Visit receives a record. Its bytes are valid only during the call.
type Visit func(key, value []byte) error

// Add copies a record.
func (s *Sorter) Add(key, value []byte) error {
	if s.Memory == 0 {
		s.Memory = defaultMemory
	}
	if len(s.arena)+len(key)+len(value)+entrySize*len(s.entries) > s.Memory {
		if err := s.spill(); err != nil {
			return err
		}
	}
	start := len(s.arena)
	s.arena = append(append(s.arena, key...), value...)
	var prefix [8]byte
	copy(prefix[:], key)
	s.entries = append(s.entries, entry{binary.BigEndian.Uint64(prefix[:]), uint32(start), uint32(start + len(key)), uint32(len(s.arena))})
	return nil
}

// Sort ends the input.
func (s *Sorter) Sort() error {
	if s.file == nil {
		s.sortMemory()
		return nil
	}
	if err := s.spill(); err != nil {
		return err
	}
	s.arena = nil
	s.entries = nil
	for len(s.runs) > fanIn {
		oldest := s.runs[:fanIn]
		s.runs = s.runs[fanIn:]
		if err := s.writeRun(func(visit Visit) error { return s.merge(oldest, visit) }); err != nil {
			return err
		}
	}
	return nil
}

// Each visits the records in order. It follows Sort, and may be repeated.
func (s *Sorter) Each(visit Visit) error {
	if s.file == nil {
		return s.eachInMemory(visit)
	}
	return s.merge(s.runs, visit)
}

// Close drops all records, which leaves the Sorter ready for use again.
func (s *Sorter) Close() error {
	file := s.file
	*s = Sorter{Dir: s.Dir, Memory: s.Memory}
	if file == nil {
		return nil
	}
	return file.Close()
}

func (s *Sorter) sortMemory() {
	arena := s.arena
	slices.SortFunc(s.entries, func(a, b entry) int {
		if a.prefix != b.prefix {
			return cmp.Compare(a.prefix, b.prefix)
		}
		return bytes.Compare(arena[a.start:a.value], arena[b.start:b.value])
	})
}

func (s *Sorter) eachInMemory(visit Visit) error {
	for _, e := range s.entries {
		if err := visit(s.arena[e.start:e.value], s.arena[e.value:e.end]); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sorter) spill() error {
	if s.file == nil {
		file, err := os.CreateTemp(s.Dir, "sweeperd-import-") // mode 0600
		if err != nil {
			return fileError(err)
		}
		if err := os.Remove(file.Name()); err != nil {
			return fileError(errors.Join(err, file.Close()))
		}
		s.file = file
	}
	s.sortMemory()
	err := s.writeRun(s.eachInMemory)
	s.arena = s.arena[:0]
	s.entries = s.entries[:0]
	return err
}

func (s *Sorter) writeRun(each func(Visit) error) error {
	out := bufio.NewWriterSize(s.file, 8*runBuffer)
	start := s.size
	var record []byte
	err := each(func(key, value []byte) error {
		record = binary.AppendUvarint(binary.AppendUvarint(record[:0], uint64(len(key))), uint64(len(value)))
		record = append(append(record, key...), value...)
		s.size += int64(len(record))
		_, err := out.Write(record)
		return err
	})
	if err == nil {
		err = out.Flush()
	}
	if err != nil {
		return fileError(err)
	}
	s.runs = append(s.runs, run{start, s.size - start})
	return nil
}

func (s *Sorter) merge(runs []run, visit Visit) error {
	var open cursors
	for _, r := range runs {
		c := &cursor{in: bufio.NewReaderSize(io.NewSectionReader(s.file, r.start, r.size), runBuffer), left: r.size}
		more, err := c.next()
		if err != nil {
			return fileError(err)
		}
		if more {
			open = append(open, c)
		}
	}
	heap.Init(&open)
	for len(open) > 0 {
		c := open[0]
		if err := visit(c.key, c.record[len(c.key):]); err != nil {
			return err
		}
		more, err := c.next()
		switch {
		case err != nil:
			return fileError(err)
		case more:
			heap.Fix(&open, 0)
		default:
			heap.Pop(&open)
		}
	}
	return nil
}

func fileError(err error) error {
	return fmt.Errorf("sorting the input in a temporary file: %w", err)
}

type cursor struct {
	in          *bufio.Reader
	left        int64
	record, key []byte
}

// next reads the next record of the run. It counts the bytes that are left, so that a file that ends early is
// an error.
func (c *cursor) next() (more bool, err error) {
	if c.left == 0 {
		return false, nil
	}
	var sizes [2]uint64
	var scratch [binary.MaxVarintLen64]byte
	for i := range sizes {
		sizes[i], err = binary.ReadUvarint(c.in)
		if err != nil {
			return false, err
		}
		c.left -= int64(binary.PutUvarint(scratch[:], sizes[i])) + int64(sizes[i])
	}
	size := int(sizes[0] + sizes[1])
	c.record = slices.Grow(c.record[:0], size)[:size]
	c.key = c.record[:sizes[0]]
	_, err = io.ReadFull(c.in, c.record)
	return true, err
}

type cursors []*cursor

func (h cursors) Len() int           { return len(h) }
func (h cursors) Less(i, j int) bool { return bytes.Compare(h[i].key, h[j].key) < 0 }
func (h cursors) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *cursors) Push(c any)        { *h = append(*h, c.(*cursor)) }
func (h *cursors) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

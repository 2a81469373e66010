// Package jsonedit replaces values in a JSON document and keeps every other byte of it. It does
// no I/O, and its errors quote nothing of the document.
package jsonedit

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
)

// Edit replaces the values at a path.
type Edit struct {
	Path Path
	// Value is a JSON scalar or null.
	Value json.RawMessage
}

var errInvalid = errors.New("holds text that is not valid JSON")

// Apply makes edits whose paths do not overlap. An absent value stays absent and a null stays null.
// The count is the number of array elements that changed. A changed value counts for the nearest array
// element around it, or for the document if it is in no array.
func Apply(document []byte, edits []Edit) (edited []byte, changed int, err error) {
	w, err := walkDocument(document, edits)
	if err != nil {
		return nil, 0, err
	}
	if len(w.splices) == 0 {
		return document, 0, nil
	}
	slices.SortFunc(w.splices, func(a, b splice) int { return a.start - b.start })
	done := 0
	for _, s := range w.splices {
		edited = append(edited, document[done:s.start]...)
		edited = append(edited, s.text...)
		done = s.end
	}
	return append(edited, document[done:]...), len(w.elements), nil
}

// walkDocument finds the values that the edits replace.
func walkDocument(document []byte, edits []Edit) (walker, error) {
	value := bytes.TrimSpace(document)
	if len(value) == 0 {
		return walker{}, nil
	}
	if !json.Valid(document) {
		return walker{}, errInvalid
	}
	w := walker{elements: map[int]bool{}}
	start := bytes.IndexByte(document, value[0])
	for _, edit := range edits {
		if err := w.walk(value, "$", start, start, edit); err != nil {
			return walker{}, errInvalid
		}
	}
	return w, nil
}

type splice struct {
	start, end int
	text       []byte
	path       string
}

type walker struct {
	splices  []splice
	elements map[int]bool // by offset
}

// walk follows the rest of an edit's path from value, which is at path. offset and element are where
// value and the nearest array element start in the document.
func (w *walker) walk(value []byte, path string, offset, element int, edit Edit) error {
	if len(edit.Path) == 0 {
		if !settled(value, edit.Value) {
			w.splices = append(w.splices, splice{offset, offset + len(value), edit.Value, path})
			w.elements[element] = true
		}
		return nil
	}
	next := edit.Path[0]
	edit.Path = edit.Path[1:]
	if next.array && value[0] != '[' || !next.array && value[0] != '{' {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(value))
	if _, err := decoder.Token(); err != nil {
		return err
	}
	// A key may occur twice, so the loop never stops at the first match.
	for i := 0; decoder.More(); i++ {
		matches := next.index == anyIndex || next.index == i
		if !next.array {
			key, err := decoder.Token()
			if err != nil {
				return err
			}
			matches = key == next.key
		}
		var child json.RawMessage
		if err := decoder.Decode(&child); err != nil {
			return err
		}
		if !matches {
			continue
		}
		start := offset + int(decoder.InputOffset()) - len(child)
		if next.array {
			element = start
		}
		if err := w.walk(child, next.within(path, i), start, element, edit); err != nil {
			return err
		}
	}
	return nil
}

// settled reports whether value needs no change. A database may have escaped a string differently.
func settled(value, replacement []byte) bool {
	if string(value) == "null" || bytes.Equal(value, replacement) {
		return true
	}
	var have, want string
	return replacement[0] == '"' && json.Unmarshal(value, &have) == nil && json.Unmarshal(replacement, &want) == nil && have == want
}

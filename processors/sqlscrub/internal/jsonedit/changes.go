package jsonedit

import (
	"encoding/json"
	"strconv"
)

// Change is one value that an edit replaces.
type Change struct {
	// Path names just that value, as in $."log"[3]."email".
	Path  string
	Value json.RawMessage
}

// Changes lists the values that Apply would replace, for a database that edits documents itself.
func Changes(document []byte, edits []Edit) ([]Change, error) {
	w, err := walkDocument(document, edits)
	var changes []Change
	for _, s := range w.splices {
		changes = append(changes, Change{Path: s.path, Value: s.text})
	}
	return changes, err
}

// within returns the path of a child of the value at parent. For an array, index says which child.
func (s segment) within(parent string, index int) string {
	if s.array {
		return parent + "[" + strconv.Itoa(index) + "]"
	}
	// ParsePath allows no quote or backslash in a key.
	return parent + `."` + s.key + `"`
}

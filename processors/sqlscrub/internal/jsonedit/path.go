package jsonedit

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

// Path names values inside a document, such as $[*].a.b, $.list[0] or $."a key".
type Path []segment

type segment struct {
	array bool
	index int // anyIndex for [*]
	key   string
}

const anyIndex = -1

var segmentPattern = regexp.MustCompile(`^(?:\.([\pL\pN_@$-]+)|\."([^"\\]*)"|\[(\*|[0-9]{1,9})\])`)

// ParsePath reads a path of at least one key or index.
func ParsePath(text string) (Path, error) {
	bad := errors.New(`is not a path; write $ and then .key, ."any key", [*] or [0], as in $[*].client.email`)
	rest, ok := strings.CutPrefix(text, "$")
	if !ok || rest == "" {
		return nil, bad
	}
	var path Path
	for rest != "" {
		match := segmentPattern.FindStringSubmatch(rest)
		if match == nil {
			return nil, bad
		}
		s := segment{key: match[1] + match[2], array: match[3] != "", index: anyIndex}
		if index, err := strconv.Atoi(match[3]); err == nil {
			s.index = index
		}
		path = append(path, s)
		rest = rest[len(match[0]):]
	}
	return path, nil
}

// Overlaps reports whether two paths can name the same value, or whether one names a value inside the
// other's.
func (p Path) Overlaps(other Path) bool {
	for i := range min(len(p), len(other)) {
		a := p[i]
		b := other[i]
		sameIndex := a.index == b.index || a.index == anyIndex || b.index == anyIndex
		if a.array != b.array || a.key != b.key || !sameIndex {
			return false
		}
	}
	return true
}

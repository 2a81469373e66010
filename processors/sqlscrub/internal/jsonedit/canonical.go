package jsonedit

import (
	"fmt"
	"strings"
)

// Canonical spells the path in one way, however it was written. It leaves out the leading $.
func (p Path) Canonical() string {
	var text strings.Builder
	for _, s := range p {
		switch {
		case !s.array:
			fmt.Fprintf(&text, "[%q]", s.key)
		case s.index == anyIndex:
			text.WriteString("[*]")
		default:
			fmt.Fprintf(&text, "[%d]", s.index)
		}
	}
	return text.String()
}

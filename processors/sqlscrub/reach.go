package sqlscrub

import (
	"fmt"
	"strings"

	"sweeperd/processors"
)

// Reach lists each deletion and each column that the steps change, with its table and its condition. The
// names and the order of the steps are left out, because they do not change what is erased.
func (p *processor) Reach() processors.Reach {
	var reach processors.Reach
	for _, r := range p.rules {
		rows := fmt.Sprintf("%s where %s", r.table, strings.Join(strings.Fields(r.where), " "))
		if r.action == deleteRows {
			reach.Parts = append(reach.Parts, "delete from "+rows)
		}
		for _, c := range r.changes {
			for _, what := range c.describe(r.action) {
				reach.Parts = append(reach.Parts, what+" in "+rows)
			}
		}
	}
	return reach
}

// describe says what a change does to its column. The value belongs to that, because a look takes a row
// with any other value for one that has not been scrubbed.
func (c change) describe(a action) (changes []string) {
	switch a {
	case stampColumns:
		return []string{"stamp " + c.column.name}
	case editJSON:
		for _, edit := range c.edits {
			changes = append(changes, fmt.Sprintf("set %s%s to %s", c.column.name, edit.Path.Canonical(), edit.Value))
		}
		return changes
	}
	if c.value == nil {
		return []string{"set " + c.column.name + " to null"}
	}
	return []string{fmt.Sprintf("set %s to %q", c.column.name, fmt.Sprint(c.value))}
}

package aged

import (
	"slices"

	"sweeperd/processors/sqlscrub/internal/schema"
)

// maxDepth is how many foreign keys in a row a Guard follows.
const maxDepth = 6

// Guard works out which of a rule's expired rows must stay, because of what they are or of what
// their removal would take along.
type Guard struct {
	Rows   *Rows
	Owners *Owners
	// Duties are the rules with must_keep on this database.
	Duties []*Rows
	// Kept has, for each table, a condition that is true of the rows which purposes must keep.
	Kept map[*schema.Table]string
}

// Dependants lists the foreign keys whose child rows the rule's action reaches, including those
// that the rule's with stands for. For a rule that deletes nothing, OnDelete is what the key does
// on an update.
func (g *Guard) Dependants() []*schema.ForeignKey {
	r := g.Rows
	keys := slices.Clone(r.With)
	for _, key := range r.Table.ReferencedBy {
		switch {
		case slices.ContainsFunc(r.With, func(with *schema.ForeignKey) bool { return sameKey(with, key) }):
		case r.Rule.Delete:
			keys = append(keys, key)
		case slices.ContainsFunc(key.ParentColumns, r.sets):
			update := *key
			update.OnDelete = key.OnUpdate
			keys = append(keys, &update)
		}
	}
	return keys
}

func (r *Rows) sets(column string) bool {
	for name := range r.Rule.Set {
		if r.Table.Column(name) == r.Table.Column(column) {
			return true
		}
	}
	return false
}

// Spared is true of a row that a hold or a duty protects, or on which a protected row depends. It
// is empty if there can be no such row.
func (g *Guard) Spared(held []string) string {
	own := g.protected(g.Rows.Table, held, g.Rows.Rule.Name)
	return Any(own, g.below(g.Dependants(), held, []*schema.Table{g.Rows.Table}))
}

// protected is true of the table's rows that are held or kept. It leaves out one duty, where the
// caller knows that its rows have expired.
func (g *Guard) protected(table *schema.Table, held []string, except string) string {
	conditions := []string{g.Owners.BelongsTo(table, held), g.Kept[table]}
	for _, duty := range g.Duties {
		if duty.Rule.Name != except {
			conditions = append(conditions, duty.Protects(table))
		}
	}
	return Any(conditions...)
}

// below is true of a parent from which the keys lead to a protected row. path has the tables that
// were passed on the way.
func (g *Guard) below(keys []*schema.ForeignKey, held []string, path []*schema.Table) string {
	var conditions []string
	for _, key := range keys {
		if slices.Contains(path, key.Child) || len(path) > maxDepth {
			// One statement cannot follow a circle to its end. So a row stays for as long as it has
			// any child there, and the children go first.
			if g.reachesProtected(key.Child, held, map[*schema.Table]bool{}) {
				conditions = append(conditions, hasChild(key))
			}
			continue
		}
		except := ""
		if slices.Contains(g.Rows.With, key) {
			except = g.Rows.Rule.Name
		}
		child := g.protected(key.Child, held, except)
		if key.OnDelete == schema.Cascade {
			child = Any(child, g.below(key.Child.ReferencedBy, held, append(slices.Clone(path), key.Child)))
		}
		if child != "" {
			conditions = append(conditions, exists(key.Child.Quoted(), joined(key), child))
		}
	}
	return Any(conditions...)
}

func (g *Guard) reachesProtected(table *schema.Table, held []string, seen map[*schema.Table]bool) bool {
	if seen[table] {
		return false
	}
	seen[table] = true
	return g.protected(table, held, "") != "" || slices.ContainsFunc(table.ReferencedBy, func(key *schema.ForeignKey) bool {
		return g.reachesProtected(key.Child, held, seen)
	})
}

// hasChild is true of a parent that another row refers to.
func hasChild(key *schema.ForeignKey) string {
	const alias = "sweeperd_child"
	conditions := []string{joinedAs(alias, key)}
	if key.Child == key.Parent {
		itself := &schema.ForeignKey{Child: key.Child, Parent: key.Parent, Columns: key.ParentColumns, ParentColumns: key.ParentColumns}
		conditions = append(conditions, Not(joinedAs(alias, itself)))
	}
	return exists(key.Child.Quoted()+" AS "+alias, conditions...)
}

// Blocked is true of a row that the database would refuse to remove, because a foreign key that
// does not cascade still refers to it. It is empty if there is no such key.
func (g *Guard) Blocked() string {
	return blocked(g.Dependants(), []*schema.Table{g.Rows.Table}, g.Rows.With)
}

// blocked leaves out keys from the tables in with, since those rows are deleted first.
func blocked(keys []*schema.ForeignKey, path []*schema.Table, with []*schema.ForeignKey) string {
	var conditions []string
	for _, key := range keys {
		deletedFirst := len(path) > 1 && slices.ContainsFunc(with, func(k *schema.ForeignKey) bool { return k.Child == key.Child })
		switch {
		case deletedFirst:
		case !key.OnDelete.Changes():
			conditions = append(conditions, hasChild(key))
		case key.OnDelete == schema.Cascade && !slices.Contains(path, key.Child) && len(path) <= maxDepth:
			deeper := blocked(key.Child.ReferencedBy, append(slices.Clone(path), key.Child), with)
			if deeper != "" {
				conditions = append(conditions, exists(key.Child.Quoted(), joined(key), deeper))
			}
		}
	}
	return Any(conditions...)
}

// Reached lists every foreign key that the rule's action reaches, directly or by a cascade, apart
// from those that its with stands for.
func (g *Guard) Reached() []*schema.ForeignKey {
	keys := g.Dependants()
	// The list grows while it is walked.
	for i := 0; i < len(keys); i++ {
		if keys[i].OnDelete != schema.Cascade || !g.Rows.Rule.Delete {
			continue
		}
		for _, next := range keys[i].Child.ReferencedBy {
			if !slices.ContainsFunc(keys, func(k *schema.ForeignKey) bool { return sameKey(k, next) }) {
				keys = append(keys, next)
			}
		}
	}
	return keys[len(g.Rows.With):]
}

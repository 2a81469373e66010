package survey

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"sweeperd/processors/sqlscrub/internal/personal"
	"sweeperd/processors/sqlscrub/internal/schema"
)

// Link is a path from the rows of a table to one subject.
type Link struct {
	Table *schema.Table
	// Columns hold the values of ParentColumns in the parent's table. In the subjects' own table they
	// are the primary key, and there is no parent.
	Columns       []string
	ParentColumns []string
	Parent        *Link
	// Guessed is true if no foreign key declares this hop, and only the column's name suggests it.
	Guessed bool
}

// holdsSubjectID reports whether the link's column holds the subject id itself.
func (l *Link) holdsSubjectID() bool {
	return l.Parent == nil || (l.Parent.Parent == nil && slices.Equal(l.ParentColumns, l.Parent.Columns))
}

// Where returns the condition of a step for the rows of one subject.
func (l *Link) Where() string { return l.where(false) }

func (l *Link) where(qualified bool) string {
	own := columnList(l.Table, l.Columns, qualified)
	if l.holdsSubjectID() {
		return own + " = :subject"
	}
	if len(l.Columns) > 1 {
		own = "(" + own + ")"
	}
	// Names in a subquery carry their table, so that a later migration cannot make one mean the outer row.
	parent := l.Parent.Table
	return own + " IN (SELECT " + columnList(parent, l.ParentColumns, true) + " FROM " + parent.Quoted() + " WHERE " + l.Parent.where(true) + ")"
}

func columnList(t *schema.Table, columns []string, qualified bool) string {
	var names []string
	for _, column := range columns {
		if qualified {
			names = append(names, t.Quote(t.Name)+"."+t.Quote(column))
		} else {
			names = append(names, t.Quote(column))
		}
	}
	return strings.Join(names, ", ")
}

// OneRowEach reports whether a subject has at most one row in the link's table.
func (l *Link) OneRowEach() bool {
	if l.Parent == nil {
		return true
	}
	return l.Parent.OneRowEach() && isUnique(l.Table, l.Columns)
}

func isUnique(t *schema.Table, columns []string) bool {
	return slices.ContainsFunc(t.Indexes, func(index schema.Index) bool {
		return index.Unique && !index.Partial && slices.Equal(index.Columns, columns)
	})
}

// reference is a foreign key, declared or guessed.
type reference struct {
	columns       []string
	parent        *schema.Table
	parentColumns []string
	guessed       bool
}

var (
	keyWords = personal.NewVocabulary("id uuid guid fk key ref no nr num number nummer numero")
	// ownerRoles name the person whose row it is, and addresseeRoles the one at whom it is directed.
	ownerRoles = personal.NewVocabulary(`owner author sender from customer client user member person buyer patient requester reporter
		absender autor kunde auteur expediteur remitente`)
	addresseeRoles = personal.NewVocabulary("recipient receiver to target seller empfaenger empfanger destinataire destinatario")
	// bystanderRoles name someone who only handled a row, or a row that is only pointed at.
	bystanderRoles = personal.NewVocabulary(`by von par por approver assignee assigned agent rep manager moderator admin editor staff support handler operator
		supervisor referrer referred inviter last favorite favourite featured best bearbeiter betreuer`)
)

// references returns the references that each table holds.
func (s *Survey) references(ctx context.Context, r reader) map[*schema.Table][]*reference {
	parents := s.parentsByName()
	all := map[*schema.Table][]*reference{}
	for _, t := range s.Tables {
		declared := map[string]bool{}
		for _, key := range t.ForeignKeys {
			all[t.Table] = append(all[t.Table], &reference{columns: key.Columns, parent: key.Parent, parentColumns: key.ParentColumns})
			for _, column := range key.Columns {
				declared[column] = true
			}
		}
		for _, c := range t.Columns {
			parent := parents.guess(t.Table, c.Name)
			if declared[c.Name] || parent == nil {
				continue
			}
			// A subquery compares the two columns, which PostgreSQL refuses for different types.
			sameClass := ClassOf(&c, r.dialect) == ClassOf(parent.Column(parent.PrimaryKey[0]), r.dialect)
			if (sameClass || parent == s.Subjects) && r.refersTo(ctx, t.Table, c.Name, parent) {
				all[t.Table] = append(all[t.Table], &reference{columns: []string{c.Name}, parent: parent, parentColumns: parent.PrimaryKey, guessed: true})
			}
		}
	}
	return all
}

// parentIndex finds tables by the names that a column may use for them.
type parentIndex struct {
	subjects *schema.Table
	// whole has the singulars of each table's name, and last those of its last word, as "user" for auth_user.
	whole, last map[string][]*schema.Table
	// key has the names of primary keys that say more than "id".
	key map[string][]*schema.Table
}

func (s *Survey) parentsByName() parentIndex {
	index := parentIndex{subjects: s.Subjects, whole: map[string][]*schema.Table{}, last: map[string][]*schema.Table{}, key: map[string][]*schema.Table{}}
	for _, t := range s.Tables {
		words := personal.Words(t.Name)
		if len(t.PrimaryKey) != 1 || len(words) == 0 {
			continue
		}
		for _, form := range personal.Singulars(strings.Join(words, "")) {
			index.whole[form] = append(index.whole[form], t.Table)
		}
		for _, form := range personal.Singulars(words[len(words)-1]) {
			index.last[form] = append(index.last[form], t.Table)
		}
		key := strings.ToLower(t.PrimaryKey[0])
		if len(key) > 3 && !keyWords[key] && !slices.Contains([]string{"code", "name", "slug", "token", "version", "email"}, key) {
			index.key[key] = append(index.key[key], t.Table)
		}
	}
	return index
}

// guess returns the table that a column's name refers to, or nil.
func (p parentIndex) guess(child *schema.Table, column string) *schema.Table {
	stem := referenceStem(column)
	var candidates [][]*schema.Table
	for i := range stem {
		candidates = append(candidates, p.whole[strings.Join(stem[i:], "")])
	}
	candidates = append(candidates, p.key[strings.ToLower(column)])
	if len(stem) > 0 {
		last := stem[len(stem)-1]
		candidates = append(candidates, p.last[last])
		// "cust_id" is short for customers.
		if len(last) >= 4 && strings.HasPrefix(strings.ToLower(p.subjects.Name), last) {
			candidates = append(candidates, []*schema.Table{p.subjects})
		}
		// With a column of types beside it, the id may be that of any table.
		if child.Column(strings.Join(stem, "_")+"_type") != nil {
			return nil
		}
	}
	for _, tables := range candidates {
		if len(tables) == 0 {
			continue
		}
		if len(tables) == 1 && tables[0] != child {
			return tables[0]
		}
		// Several tables may share one key's name. Only the subjects' own key says which is the parent.
		if child != p.subjects && strings.EqualFold(column, p.subjects.PrimaryKey[0]) && slices.Contains(tables, p.subjects) {
			return p.subjects
		}
		return nil
	}
	return nil
}

// referenceStem returns the words of a name such as "customer_id" or "id_cliente" without the word
// for the key. It returns nil for a name that has no such word.
func referenceStem(column string) []string {
	words := personal.Words(column)
	stem := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return keyWords[word] })
	if len(stem) < len(words) {
		return stem
	}
	if len(words) == 1 {
		for _, ending := range []string{"id", "nr", "nummer"} {
			if rest, found := strings.CutSuffix(words[0], ending); found && len(rest) >= 4 {
				return []string{rest}
			}
		}
	}
	return nil
}

// rank orders the references of a table by how likely each is to name the row's owner.
type rank int

const (
	owner rank = iota
	unknownRole
	addressee
	bystander
)

func (ref *reference) rank() rank {
	words := personal.Words(ref.columns[0])
	parent := personal.Singulars(strings.Join(personal.Words(ref.parent.Name), ""))
	switch {
	case slices.Contains(parent, strings.Join(referenceStem(ref.columns[0]), "")):
		return owner
	case bystanderRoles.HasAny(words):
		return bystander
	case addresseeRoles.HasAny(words):
		return addressee
	case ownerRoles.HasAny(words):
		return owner
	}
	return unknownRole
}

// link gives each table its shortest path to the subjects. Paths only lead from a row to the row that
// it refers to, so a table that the subjects merely point at is never theirs.
func (s *Survey) link(references map[*schema.Table][]*reference) {
	root := &Link{Table: s.Subjects, Columns: s.Subjects.PrimaryKey}
	s.Tables[0].Link = root
	reached := map[*schema.Table]*Link{s.Subjects: root}
	// Rows that belong to two subjects alike are linked to neither, by any path.
	shared := map[*Table]bool{}
	for len(reached) > 0 {
		next := map[*schema.Table]*Link{}
		for _, t := range s.Tables {
			if t.Link != nil || shared[t] {
				continue
			}
			candidates := slices.DeleteFunc(slices.Clone(references[t.Table]), func(ref *reference) bool { return reached[ref.parent] == nil })
			if len(candidates) == 0 {
				continue
			}
			var chosen *reference
			chosen, shared[t] = choose(t.Table, candidates)
			if chosen != nil && s.relatesPeople(t.Table, chosen) {
				chosen = nil
			}
			for _, ref := range candidates {
				link := &Link{Table: t.Table, Columns: ref.columns, ParentColumns: ref.parentColumns, Parent: reached[ref.parent], Guessed: ref.guessed}
				if ref == chosen {
					t.Link = link
					next[t.Table] = link
				} else if ref.parent == s.Subjects {
					t.Mentions = append(t.Mentions, link)
				}
			}
		}
		reached = next
	}
}

// relatesPeople reports whether a reference such as patients.doctor_id ties other people to a subject.
// Their rows are their own, and not the subject's.
func (s *Survey) relatesPeople(t *schema.Table, ref *reference) bool {
	return ref.parent == s.Subjects && ref.rank() == unknownRole && personal.ListsPeople(t.Name) && !isUnique(t, ref.columns)
}

// choose picks the reference that names a row's owner. It returns nil if none does, and also
// reports true if two references to one table are equally likely.
func choose(t *schema.Table, candidates []*reference) (chosen *reference, shared bool) {
	doubts := func(ref *reference) int {
		n := 0
		if !t.Column(ref.columns[0]).NotNull {
			n += 2
		}
		if ref.guessed {
			n++
		}
		return n
	}
	slices.SortStableFunc(candidates, func(a, b *reference) int {
		return cmp.Or(cmp.Compare(a.rank(), b.rank()), cmp.Compare(doubts(a), doubts(b)))
	})
	best := candidates[0]
	if best.rank() == bystander {
		return nil, false
	}
	for _, other := range candidates[1:] {
		if other.parent == best.parent && other.rank() == best.rank() && !slices.Equal(other.columns, best.columns) {
			return nil, true
		}
	}
	return best, false
}

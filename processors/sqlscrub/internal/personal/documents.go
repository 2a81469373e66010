package personal

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	// mostKeys is the number of keys from which an object is a map, whose keys are data.
	mostKeys = 60
	// mostLeafValues bounds the sample of one member.
	mostLeafValues = 128
	deepestNesting = 12
)

var plainKey = regexp.MustCompile(`^[\pL_@$][\pL_-]*\d{0,2}$`)

// node is one place in the sampled documents of a column, with all that was seen there.
type node struct {
	members  map[string]*node
	elements *node
	values   []string
	// texts counts the values that were strings, and seen how often the place occurred.
	texts, seen int
}

// read adds the decoder's next value. It reports false where a document ends early, which a value
// that was cut off does.
func (n *node) read(decoder *json.Decoder, depth int) bool {
	token, err := decoder.Token()
	if err != nil || depth > deepestNesting {
		return false
	}
	n.seen++
	switch token := token.(type) {
	case string:
		n.texts++
		n.add(token)
	case json.Number:
		n.add(token.String())
	case bool:
		n.add("true")
	case json.Delim:
		for decoder.More() {
			child := n.child(decoder, token)
			if child == nil || !child.read(decoder, depth+1) {
				return false
			}
		}
		_, err = decoder.Token()
	}
	return err == nil
}

func (n *node) add(value string) {
	if value != "" && len(n.values) < mostLeafValues {
		n.values = append(n.values, value)
	}
}

// child returns the node for the next element of an array, or reads the next key of an object and
// returns its node.
func (n *node) child(decoder *json.Decoder, opening json.Delim) *node {
	if opening == '[' {
		if n.elements == nil {
			n.elements = &node{}
		}
		return n.elements
	}
	token, _ := decoder.Token() // after an error the token is no string
	key, ok := token.(string)
	if !ok {
		return nil
	}
	if n.members == nil {
		n.members = map[string]*node{}
	}
	if n.members[key] == nil {
		n.members[key] = &node{}
	}
	return n.members[key]
}

// readDocuments merges a column's values. It returns nil unless each is a JSON object or array.
func readDocuments(column Column) *node {
	if len(column.Values) == 0 {
		return nil
	}
	root := &node{}
	for _, value := range column.Values {
		cutOff := utf8.RuneCountInString(value) >= MaxValue
		value = strings.TrimSpace(value)
		if value == "null" {
			continue
		}
		opens := strings.HasPrefix(value, "{") || strings.HasPrefix(value, "[")
		if !opens || (!cutOff && !json.Valid([]byte(value))) {
			return nil
		}
		decoder := json.NewDecoder(strings.NewReader(value))
		decoder.UseNumber()
		root.read(decoder, 0)
	}
	return root
}

// judgeDocuments judges a column of JSON documents by their members, and reports false for any
// other column. whole is the verdict on the column as text.
func (j *judge) judgeDocuments(column Column, whole Finding) (verdict Finding, isDocument bool) {
	root := readDocuments(column)
	if root == nil {
		unseen := column.Class == JSON && len(column.Values) == 0 && whole.Kind == ""
		if unseen && (j.owned || j.people) && openDocuments.HasAny(Words(column.Name)) {
			return Finding{Kind: FreeText, Why: "by its name and type; it had no values to sample"}, true
		}
		return Finding{}, false
	}
	w := &documentWalk{table: j}
	w.walk(root, "$", column.Name, false)
	switch {
	case whole.Why == byName && (whole.Kind != FreeText || len(w.members) == 0):
		// All of a document called "address" is personal, whatever its keys are.
		return whole, true
	case w.hidden != "":
		return Finding{Kind: w.hidden, Why: "by its JSON values, whose keys may be data too"}, true
	case len(w.members) > 0:
		return Finding{Kind: w.members[0].Kind, Why: "inside JSON", Members: w.members}, true
	}
	return Finding{}, true
}

// documentWalk collects the personal members of a column's documents.
type documentWalk struct {
	table   *judge
	members []Member
	// hidden is the kind of a personal member whose path must not be shown, because a key in it may be
	// a stored value. The whole document then counts as personal.
	hidden Kind
}

func (w *documentWalk) note(path string, secret bool, verdict Finding) {
	switch {
	case verdict.Kind == "":
	case secret:
		w.hidden = verdict.Kind
	default:
		w.members = append(w.members, Member{Path: path, Kind: verdict.Kind, Why: verdict.Why})
	}
}

// walk judges the members of an object as if they were the columns of a table with the object's name.
func (w *documentWalk) walk(n *node, path, name string, secret bool) {
	if n.elements != nil {
		j := w.judgeFor("", []Column{n.elements.column(name)})
		if len(n.elements.values) > 0 && j.fields[0].verdict.Kind != "" {
			w.note(path+"[*]", secret, j.fields[0].verdict)
		} else {
			w.walk(n.elements, path+"[*]", name, secret)
		}
	}
	keys := slices.Sorted(maps.Keys(n.members))
	var columns []Column
	for _, key := range keys {
		columns = append(columns, n.members[key].column(key))
	}
	j := w.judgeFor(name, columns)
	for i, key := range keys {
		member := n.members[key]
		verdict := j.fields[i].verdict
		if mentionsSomeone(key) || isIPAddress(key) {
			w.hidden = FreeText
		}
		hidden := secret || len(keys) > mostKeys || !isFieldName(key, member)
		nested := member.members != nil || member.elements != nil
		if verdict.Kind != "" && (!nested || verdict.Kind != FreeText || len(member.values) > 0) {
			w.note(path+"."+key, hidden, verdict)
		} else {
			w.walk(member, path+"."+key, key, hidden)
		}
	}
}

func (w *documentWalk) judgeFor(name string, columns []Column) *judge {
	j := newJudge(Table{Name: name, Owned: w.table.owned || w.table.people, Columns: columns})
	j.catalogue = j.catalogue || w.table.catalogue
	j.run()
	return j
}

func (n *node) column(name string) Column {
	class := Text
	if n.texts == 0 && len(n.values) > 0 {
		class = Integer
		if slices.ContainsFunc(n.values, func(value string) bool { return strings.Contains(value, ".") }) {
			class = Decimal
		}
	}
	return Column{Name: name, Class: class, Values: n.values}
}

// isFieldName reports whether a key belongs to the document's structure, and so may be printed.
func isFieldName(key string, member *node) bool {
	words := Words(key)
	if !plainKey.MatchString(key) || len(key) > 48 || len(words) == 0 || givenNames[words[0]] {
		return false
	}
	if member.seen > 1 || slices.ContainsFunc(terms, func(t term) bool { return t.matches(words) }) {
		return true
	}
	return bareName.HasAny(words) || personRole.HasAny(words) || openDocuments.HasAny(words) || commonKeys.HasAny(words)
}

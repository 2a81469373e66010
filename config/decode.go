package config

import (
	"encoding"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"sweeperd/processors"
)

// entry is one key of a mapping.
type entry struct {
	name  string
	line  int
	value *yaml.Node
}

// decode stores the value of a node in out. It replaces the YAML library's own decoding, which stops
// at the first error, names no key, and reads an empty value as zero. A wait of zero would erase
// at once.
func (l *loader) decode(key string, node *yaml.Node, out reflect.Value) {
	node = resolve(node)
	if l.lines[key] == 0 {
		l.lines[key] = node.Line
	}
	if node.Style&yaml.TaggedStyle != 0 && node.ShortTag() != "!!str" {
		l.fail(key, "starts with !, which YAML reads as a tag; remove the tag, or put quotes around the value")
		return
	}
	if out.Kind() == reflect.Interface {
		l.decodeLiteral(key, node, out)
		return
	}
	if isNull(node) || node.Kind == yaml.ScalarNode && strings.TrimSpace(node.Value) == "" {
		l.fail(key, "is empty; write a value or remove the key")
		return
	}
	switch target := out.Addr().Interface().(type) {
	case **yaml.Node:
		*target = node
	case *processors.Secret:
		*target = l.decodeSecret(key, node)
	case *Ledger:
		*target = l.decodeLedger(key, node)
	case *processors.Path:
		text, ok := l.scalar(key, node)
		if ok {
			l.paths[key] = l.path(key, text)
			*target = processors.Path(l.paths[key])
		}
	case interface{ AcceptsOne() }:
		l.decodeOneOrList(key, node, out)
	case yaml.Unmarshaler:
		if err := target.UnmarshalYAML(node); err != nil {
			l.fail(key, "%v", err)
		}
	case encoding.TextUnmarshaler:
		text, ok := l.scalar(key, node)
		if !ok {
			return
		}
		if err := target.UnmarshalText([]byte(text)); err != nil {
			l.fail(key, "%v", err)
		}
	default:
		l.decodeKind(key, node, out)
	}
}

// decodeOneOrList reads a list that may also be written as its single element. That element has the list's
// own key, whichever way it is written.
func (l *loader) decodeOneOrList(key string, node *yaml.Node, out reflect.Value) {
	if node.Kind == yaml.SequenceNode && len(node.Content) != 1 {
		l.decodeKind(key, node, out)
		return
	}
	if node.Kind == yaml.SequenceNode {
		node = node.Content[0]
	}
	out.Set(reflect.MakeSlice(out.Type(), 1, 1))
	l.decode(key, node, out.Index(0))
}

func (l *loader) decodeKind(key string, node *yaml.Node, out reflect.Value) {
	switch out.Kind() {
	case reflect.Pointer:
		if out.IsNil() {
			out.Set(reflect.New(out.Type().Elem()))
		}
		l.decode(key, node, out.Elem())
	case reflect.Struct:
		l.decodeFields(key, l.entries(key, node), out)
	case reflect.Map:
		out.Set(reflect.MakeMap(out.Type()))
		for _, e := range l.entries(key, node) {
			value := reflect.New(out.Type().Elem()).Elem()
			l.decode(child(key, e.name), e.value, value)
			out.SetMapIndex(reflect.ValueOf(e.name).Convert(out.Type().Key()), value)
		}
	case reflect.Slice:
		if node.Kind != yaml.SequenceNode {
			l.fail(key, "must be a list; write [a, b], or start each element's line with a dash")
			return
		}
		out.Set(reflect.MakeSlice(out.Type(), len(node.Content), len(node.Content)))
		for i, inner := range node.Content {
			l.lines[element(key, i)] = inner.Line
			l.decode(element(key, i), inner, out.Index(i))
		}
	default:
		text, ok := l.scalar(key, node)
		if ok {
			l.decodeScalar(key, text, out)
		}
	}
}

func (l *loader) decodeScalar(key, text string, out reflect.Value) {
	switch {
	case out.Kind() == reflect.String:
		out.SetString(text)
	case out.Kind() == reflect.Bool:
		if lower := strings.ToLower(text); lower == "true" || lower == "false" {
			out.SetBool(lower == "true")
		} else {
			l.fail(key, "%q is not understood; write true or false", clip(text))
		}
	case out.CanInt():
		if n, err := strconv.ParseInt(text, 10, 32); err == nil && !out.OverflowInt(n) {
			out.SetInt(n)
		} else {
			l.fail(key, "%q is not a whole number of a usable size; write digits only", clip(text))
		}
	case out.CanFloat():
		if n, err := strconv.ParseFloat(text, 64); err == nil {
			out.SetFloat(n)
		} else {
			l.fail(key, "%q is not a number; write digits, with a point if need be", clip(text))
		}
	default:
		l.fail(key, "cannot be set from a file, being a %s", out.Type())
	}
}

// decodeLiteral reads a value that keeps its YAML type: text, number, truth value or null. The only
// mapping that it takes is {template: TEXT}, since any other is more likely text that lacks its quotes.
func (l *loader) decodeLiteral(key string, node *yaml.Node, out reflect.Value) {
	if node.Kind == yaml.MappingNode && len(node.Content) == 2 && node.Content[0].Value == "template" {
		var text string
		l.decode(child(key, "template"), node.Content[1], reflect.ValueOf(&text).Elem())
		out.Set(reflect.ValueOf(map[string]any{"template": text}))
		return
	}
	text, ok := l.scalar(key, node)
	if !ok {
		return
	}
	var value any = text
	switch node.ShortTag() {
	case "!!null":
		if text == "" {
			l.fail(key, `is empty; write null, "" or a value`)
		}
		out.SetZero()
		return
	case "!!bool":
		value = strings.EqualFold(text, "true")
	case "!!int", "!!float":
		value, ok = plainNumber(text)
		if !ok {
			l.fail(key, "%s could be a number or text; write it in plain digits, or in quotes", clip(text))
			return
		}
	}
	out.Set(reflect.ValueOf(value))
}

// plainNumber parses a number that is written in plain decimal digits. It refuses spellings such as
// 007 and 0x1f, because they would not be stored as they were written.
func plainNumber(text string) (any, bool) {
	if n, err := strconv.Atoi(text); err == nil {
		return n, strconv.Itoa(n) == text
	}
	f, err := strconv.ParseFloat(text, 64)
	_, decimals, found := strings.Cut(text, ".")
	if err != nil || !found || math.IsInf(f, 0) {
		return f, false
	}
	return f, strconv.FormatFloat(f, 'f', len(decimals), 64) == text
}

// scalar returns the text of a single value. For any other node it records a problem and returns false.
func (l *loader) scalar(key string, node *yaml.Node) (string, bool) {
	switch {
	case node.Kind != yaml.ScalarNode:
		l.fail(key, "must be a single value; put quotes around text that starts with { or [")
	case node.Style == 0 && strings.IndexAny(node.Value, "“”„‘’") == 0:
		l.fail(key, `starts with a typographic quote; write " instead`)
	case node.Style == 0 && strings.Trim(node.Value, invisible) != node.Value:
		l.fail(key, "starts or ends with an invisible character, such as a no-break space; type the value again")
	default:
		return node.Value, true
	}
	return "", false
}

// decodeFields fills a struct from the entries of a mapping. It skips the keys named in others,
// because the caller decodes those.
func (l *loader) decodeFields(key string, entries []entry, out reflect.Value, others ...string) {
	names := slices.Clone(others)
	fields := map[string]reflect.Value{}
	for _, field := range reflect.VisibleFields(out.Type()) {
		name, _, _ := strings.Cut(field.Tag.Get("yaml"), ",")
		if field.IsExported() && name != "" && name != "-" {
			names = append(names, name)
			fields[name] = out.FieldByIndex(field.Index)
		}
	}
	for _, e := range entries {
		field, known := fields[e.name]
		name, _, hasColon := strings.Cut(e.name, ":")
		switch {
		case known:
			l.decode(child(key, e.name), e.value, field)
		case hasColon && slices.Contains(names, name):
			l.failAt(child(key, name), e.line, "needs an ordinary space after its colon")
			l.failed[child(key, name)] = true // This keeps the key from being reported as missing too.
		case !slices.Contains(others, e.name):
			l.fail(child(key, e.name), "unknown key; %s", suggest(e.name, names))
		}
	}
}

// entries returns a mapping's keys, with those that it merges in through <<, and notes their lines.
func (l *loader) entries(key string, node *yaml.Node) []entry {
	if node.Kind != yaml.MappingNode {
		l.fail(key, "must hold keys; write {key: value}, or one indented key on each line")
		return nil
	}
	entries := l.merged(key, node)
	for _, e := range entries {
		l.lines[child(key, e.name)] = e.line
	}
	return entries
}

// merged lists a mapping's own keys, and then those that << brings in and that it does not have itself.
func (l *loader) merged(key string, mapping *yaml.Node) []entry {
	var entries []entry
	var bases []*yaml.Node
	seen := map[string]int{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		name := resolve(pair[0])
		line := pair[0].Line
		value := resolve(pair[1])
		switch {
		case name.Kind != yaml.ScalarNode || name.Value == "":
			l.failAt(key, line, "has a key that is not a name; put quotes around text that starts with { or [")
		case seen[name.Value] > 0:
			l.failAt(child(key, name.Value), line, fmt.Sprintf("is already given on line %d; keep one of them", seen[name.Value]))
		case name.ShortTag() == "!!merge" && value.Kind == yaml.SequenceNode:
			seen[name.Value] = line
			bases = value.Content
		case name.ShortTag() == "!!merge":
			seen[name.Value] = line
			bases = []*yaml.Node{value}
		default:
			seen[name.Value] = line
			entries = append(entries, entry{name.Value, line, value})
		}
	}
	for _, base := range bases {
		base = resolve(base)
		if base.Kind != yaml.MappingNode {
			l.failAt(child(key, "<<"), seen["<<"], "can merge only keys; write <<: *anchor")
			continue
		}
		for _, e := range l.merged(key, base) {
			if seen[e.name] == 0 {
				seen[e.name] = e.line
				entries = append(entries, e)
			}
		}
	}
	return entries
}

func (l *loader) failAt(key string, line int, text string) {
	l.problems = append(l.problems, Problem{Key: key, Text: text, File: l.file, Line: line})
}

// path makes a path absolute. It refuses ~ and variables, because no shell expands them here and
// the path would silently name another place.
func (l *loader) path(key, path string) string {
	if path == "~" || strings.HasPrefix(path, "~/") || strings.HasPrefix(path, "$") || strings.Contains(path, "${") {
		l.fail(key, "~ and variables are not expanded; write the path in full, or relative to this file")
	}
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(l.dir, path)
}

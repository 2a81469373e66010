package datazip

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// withoutSecrets copies a JSON document without its secrets, at any depth, and returns the names of the
// members that held them. Numbers and the order of members stay as they are.
func withoutSecrets(document []byte) (cleaned []byte, removed []string, err error) {
	c := cleaner{decoder: jsontext.NewDecoder(bytes.NewBuffer(document), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))}
	cleaned, _, err = c.value("")
	if err != nil {
		return nil, nil, err
	}
	if _, err := c.decoder.ReadToken(); !errors.Is(err, io.EOF) {
		return nil, nil, errors.New("more follows the first JSON value")
	}
	return cleaned, c.removed, nil
}

// mayBeDocument reports whether a text starts as a JSON object or array does.
func mayBeDocument(text string) bool {
	start := strings.TrimSpace(text)
	return strings.HasPrefix(start, "{") || strings.HasPrefix(start, "[")
}

// cleaner is one document while it is copied.
type cleaner struct {
	decoder *jsontext.Decoder
	removed []string
}

func (c *cleaner) remove(name string) {
	if name == "" {
		name = "a value"
	}
	if !slices.Contains(c.removed, name) {
		c.removed = append(c.removed, name)
	}
}

// value copies the next value, which lies in the named member. If it is a string, it also returns its text.
func (c *cleaner) value(name string) (encoded []byte, text string, err error) {
	token, err := c.decoder.ReadToken()
	if err != nil {
		return nil, "", err
	}
	switch token.Kind() {
	case '{':
		encoded, err = c.object()
	case '[':
		encoded, err = c.array(name)
	case '"':
		text = token.String()
		encoded = c.text(name, text)
	default:
		encoded = []byte(token.String())
	}
	return encoded, text, err
}

// text copies a string. Applications also keep JSON inside one, which changes only if it holds a secret.
func (c *cleaner) text(name, text string) []byte {
	if secretText.MatchString(text) {
		c.remove(name)
		return []byte("null")
	}
	if mayBeDocument(text) {
		inner, removed, _ := withoutSecrets([]byte(text)) // a text that is no JSON has nothing removed
		for _, member := range removed {
			c.remove(member)
		}
		if len(removed) > 0 {
			return quoted(string(inner))
		}
	}
	return quoted(text)
}

func (c *cleaner) array(name string) ([]byte, error) {
	var elements [][]byte
	for c.decoder.PeekKind() != ']' {
		element, _, err := c.value(name)
		if err != nil {
			return nil, err
		}
		elements = append(elements, element)
	}
	return c.close("[", elements, "]")
}

func (c *cleaner) object() ([]byte, error) {
	type member struct {
		name  string
		value []byte
	}
	var members []member
	labelled := false // set if a member says that the value beside it is a secret
	for c.decoder.PeekKind() != '}' {
		token, err := c.decoder.ReadToken()
		if err != nil {
			return nil, err
		}
		name := token.String()
		if isSecret(name) {
			c.remove(name)
			if err := c.decoder.SkipValue(); err != nil {
				return nil, err
			}
			continue
		}
		value, text, err := c.value(name)
		if err != nil {
			return nil, err
		}
		if isLabel(name) && labelsSecret(text) {
			labelled = true
		}
		members = append(members, member{name: name, value: value})
	}
	var kept [][]byte
	for _, m := range members {
		if labelled && isLabelled(m.name) {
			c.remove(m.name)
			continue
		}
		kept = append(kept, slices.Concat(quoted(m.name), []byte(":"), m.value))
	}
	return c.close("{", kept, "}")
}

// close reads the end of an object or an array, and joins its parts.
func (c *cleaner) close(start string, parts [][]byte, end string) ([]byte, error) {
	_, err := c.decoder.ReadToken()
	return slices.Concat([]byte(start), bytes.Join(parts, []byte(",")), []byte(end)), err
}

package importer

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// member is a name and its value: the content of a string, or anything else as it is written.
type member struct {
	name, text string
	kind       jsontext.Kind
}

// splitter takes JSON objects apart, and keeps its buffers from one to the next.
type splitter struct {
	buffer  bytes.Buffer
	json    jsontext.Decoder
	members []member
}

// split returns the members of an object, valid until the next call.
func (s *splitter) split(object string) ([]member, error) {
	if s.splitPlain(object) {
		return s.members, nil
	}
	err := s.splitAny(object)
	return s.members, err
}

// splitPlain is a short way for what fills large files: only strings, in ASCII, with no escapes.
// It reports false for all else, valid or not.
func (s *splitter) splitPlain(object string) bool {
	s.members = s.members[:0]
	for rest, opener := object, byte('{'); rest != "}" || opener == '{'; opener = ',' {
		m := member{kind: '"'}
		var ok bool
		m.name, rest, ok = cutPlainString(rest, opener)
		if !ok {
			return false
		}
		m.text, rest, ok = cutPlainString(rest, ':')
		if !ok {
			return false
		}
		s.members = append(s.members, m)
	}
	return true
}

// cutPlainString reads the opener, at most one space, and a string.
func cutPlainString(text string, opener byte) (content, rest string, ok bool) {
	if len(text) < 3 || text[0] != opener {
		return "", "", false
	}
	text = text[1:]
	if text[0] == ' ' {
		text = text[1:]
	}
	if text[0] != '"' {
		return "", "", false
	}
	for i := 1; i < len(text) && text[i] >= ' ' && text[i] <= '~' && text[i] != '\\'; i++ {
		if text[i] == '"' {
			return text[1:i], text[i+1:], true
		}
	}
	return "", "", false
}

func (s *splitter) splitAny(object string) (err error) {
	s.members = s.members[:0]
	s.buffer.Reset()
	s.buffer.WriteString(object)
	s.json.Reset(&s.buffer, jsontext.AllowDuplicateNames(true)) // found later, at less cost
	if token, err := s.json.ReadToken(); err != nil || token.Kind() != '{' {
		return errNoObject
	}
	for s.json.PeekKind() != '}' {
		var m member
		m.name, _, err = s.value(object)
		if err != nil {
			return err
		}
		m.text, m.kind, err = s.value(object)
		if err != nil {
			return err
		}
		s.members = append(s.members, m)
	}
	if _, err := s.json.ReadToken(); err != nil {
		return syntaxError(err)
	}
	if strings.Trim(object[s.json.InputOffset():], " \t\r\n") != "" {
		return errors.New("more follows the event's closing }; give one object")
	}
	return nil
}

// value returns the content of the next string, or any other value as it is written.
func (s *splitter) value(object string) (string, jsontext.Kind, error) {
	raw, err := s.json.ReadValue()
	if err != nil {
		return "", 0, syntaxError(err)
	}
	end := int(s.json.InputOffset())
	text := object[end-len(raw) : end]
	kind := raw.Kind()
	switch {
	case kind != '"':
		return text, kind, nil
	case strings.IndexByte(text, '\\') < 0:
		return text[1 : len(text)-1], kind, nil
	}
	unquoted, err := jsontext.AppendUnquote(nil, raw)
	return string(unquoted), kind, err
}

func syntaxError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return errors.New("the JSON object has no closing }; it may be cut short")
	}
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return fmt.Errorf("is not valid JSON at byte %d: %w; check quotes, commas and backslashes", syntax.ByteOffset+1, syntax.Err)
	}
	return err
}

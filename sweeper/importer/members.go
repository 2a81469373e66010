package importer

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// member is one name and value of a JSON object. The text is a string's content, or any other value as it is
// written.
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
	s.members = s.members[:0]
	s.buffer.Reset()
	s.buffer.WriteString(object)
	// The caller looks for duplicate names, which costs less than the decoder's own check.
	s.json.Reset(&s.buffer, jsontext.AllowDuplicateNames(true))
	token, err := s.json.ReadToken()
	if err != nil || token.Kind() != '{' {
		return nil, errNoObject
	}
	for s.json.PeekKind() != '}' {
		var m member
		m.name, _, err = s.value(object)
		if err != nil {
			return nil, err
		}
		m.text, m.kind, err = s.value(object)
		if err != nil {
			return nil, err
		}
		s.members = append(s.members, m)
	}
	if _, err := s.json.ReadToken(); err != nil {
		return nil, syntaxError(err)
	}
	if strings.Trim(object[s.json.InputOffset():], " \t\r\n") != "" {
		return nil, errors.New("more follows the event's closing }; give one object")
	}
	return s.members, nil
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

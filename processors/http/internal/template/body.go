package template

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"
)

// Body is a JSON value whose strings may hold placeholders. Exactly one of its fields describes it.
type Body struct {
	members  map[string]*Body
	elements []*Body
	text     *Template
	number   *Template       // a string that is sent as a number
	literal  json.RawMessage // a number, true, false or null
}

// maxBodyValues stops YAML aliases from expanding a small file into a huge body.
const maxBodyValues = 10_000

var (
	numberPlaceholder = regexp.MustCompile(`^\{([A-Za-z_][\w-]*)\|number\}$`)
	wholeNumber       = regexp.MustCompile(`^(0|-?[1-9][0-9]*)$`)
)

// JSON parses a body, which is written as YAML or as one string of JSON.
func JSON(node *yaml.Node, scope *Scope) (*Body, error) {
	if node.Kind == yaml.ScalarNode {
		var document yaml.Node
		if !json.Valid([]byte(node.Value)) || yaml.Unmarshal([]byte(node.Value), &document) != nil {
			return nil, errors.New(`is not JSON; write it as YAML, such as {id: "{ref}"}`)
		}
		node = document.Content[0]
	}
	if node.Kind == yaml.ScalarNode {
		return nil, errors.New(`must be an object or a list, such as {id: "{ref}"}`)
	}
	parser := bodyParser{scope: scope}
	return parser.parse(node)
}

type bodyParser struct {
	scope  *Scope
	values int
}

func (p *bodyParser) parse(node *yaml.Node) (*Body, error) {
	p.values++
	if p.values > maxBodyValues {
		return nil, fmt.Errorf("has more than %d values", maxBodyValues)
	}
	switch node.Kind {
	case yaml.AliasNode:
		return p.parse(node.Alias)
	case yaml.MappingNode:
		return p.parseObject(node)
	case yaml.SequenceNode:
		body := &Body{elements: []*Body{}}
		for _, inner := range node.Content {
			element, err := p.parse(inner)
			if err != nil {
				return nil, err
			}
			body.elements = append(body.elements, element)
		}
		return body, nil
	}
	return p.parseScalar(node)
}

func (p *bodyParser) parseObject(node *yaml.Node) (*Body, error) {
	body := &Body{members: map[string]*Body{}}
	for pair := range slices.Chunk(node.Content, 2) {
		name := pair[0].Value
		value := pair[1]
		switch {
		case value.ShortTag() == "!!null" && value.Value == "":
			// YAML reads an unquoted {ref} as an object with one empty member.
			return nil, fmt.Errorf(`has no value for %.40q; put quotes around a placeholder, as in "{ref}"`, name)
		case pair[0].Kind != yaml.ScalarNode || name == "<<" || placeholder.MatchString(name):
			return nil, errors.New("has a key that is not a plain name; placeholders may stand only in values")
		case body.members[name] != nil:
			return nil, fmt.Errorf("has %.40q twice; keep one", name)
		}
		member, err := p.parse(value)
		if err != nil {
			return nil, err
		}
		body.members[name] = member
	}
	return body, nil
}

func (p *bodyParser) parseScalar(node *yaml.Node) (*Body, error) {
	switch node.ShortTag() {
	case "!!null":
		return &Body{literal: json.RawMessage("null")}, nil
	case "!!bool", "!!int", "!!float":
		literal := json.RawMessage(strings.ToLower(node.Value))
		if !json.Valid(literal) {
			return nil, fmt.Errorf("%.40s could be a number or text; write it in plain digits, or in quotes", node.Value)
		}
		return &Body{literal: literal}, nil
	}
	if match := numberPlaceholder.FindStringSubmatch(node.Value); match != nil {
		number, err := Text("{"+match[1]+"}", p.scope)
		return &Body{number: number}, err
	}
	text, err := Text(node.Value, p.scope)
	return &Body{text: text}, err
}

// Render returns a value for json.Marshal. An object is a map[string]any.
func (b *Body) Render(values Values) (any, error) {
	switch {
	case b.text != nil:
		return b.text.Render(values)
	case b.number != nil:
		text, err := b.number.Render(values)
		if err == nil && !wholeNumber.MatchString(text) {
			err = fmt.Errorf("the value of %s is not a whole number", b.number)
		}
		return json.Number(text), err
	case b.members != nil:
		object := make(map[string]any, len(b.members))
		for name, member := range b.members {
			value, err := member.Render(values)
			if err != nil {
				return nil, err
			}
			object[name] = value
		}
		return object, nil
	case b.elements != nil:
		list := make([]any, len(b.elements))
		for i, element := range b.elements {
			value, err := element.Render(values)
			if err != nil {
				return nil, err
			}
			list[i] = value
		}
		return list, nil
	}
	return b.literal, nil
}

// Names lists the placeholders that Render needs values for. A name may occur more than once.
func (b *Body) Names() []string {
	switch {
	case b.text != nil:
		return b.text.Names()
	case b.number != nil:
		return b.number.Names()
	}
	var names []string
	for _, member := range b.members {
		names = append(names, member.Names()...)
	}
	for _, element := range b.elements {
		names = append(names, element.Names()...)
	}
	return names
}

package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	maxFileSize = 1 << 20
	// maxValues bounds the file once its aliases are written out.
	maxValues = 50_000
)

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration: %w", err)
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration: %w", err)
	}
	if len(content) > maxFileSize {
		return nil, newError([]Problem{{File: path, Text: "the file is larger than 1 MiB; check that it is the configuration"}})
	}
	return content, nil
}

// toUTF8 undoes what editors on Windows do to a file.
func toUTF8(content []byte) (string, error) {
	var from encoding.Encoding
	switch {
	case bytes.HasPrefix(content, []byte("\xfe\xff")), len(content) > 1 && content[0] == 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case bytes.HasPrefix(content, []byte("\xff\xfe")), len(content) > 1 && content[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case utf8.Valid(content):
		from = unicode.UTF8BOM
	default:
		from = charmap.Windows1252
		content = bytes.TrimPrefix(content, []byte("\ufeff"))
	}
	decoded, err := from.NewDecoder().Bytes(content)
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(decoded)), err
}

// parse returns the top mapping of the file's one document.
func parse(content []byte) (*yaml.Node, *Problem) {
	text, err := toUTF8(content)
	if err != nil {
		return nil, &Problem{Text: "the file is not text; save it as UTF-8"}
	}
	if problem := checkCharacters(text); problem != nil {
		return nil, problem
	}
	var root *yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, syntaxProblem(err, text)
		}
		if len(document.Content) == 0 || isNull(document.Content[0]) {
			continue
		}
		if root != nil {
			return nil, &Problem{Line: document.Line, Text: "a second document starts here; remove the --- and write each key once"}
		}
		root = document.Content[0]
	}
	switch {
	case root == nil:
		return nil, &Problem{Line: 1, Text: "the file is empty; write at least processors and purposes"}
	case root.Kind != yaml.MappingNode:
		return nil, &Problem{Line: root.Line, Text: "the file holds no keys; write at least processors and purposes"}
	}
	budget := maxValues
	if last := exceeds(root, &budget); last != nil {
		return nil, &Problem{Line: last.Line, Text: fmt.Sprintf(
			"with its aliases written out the file has more than %d values; use fewer, and no alias inside its own anchor", maxValues)}
	}
	return root, nil
}

// checkCharacters finds what is invisible in an editor and that YAML would refuse without a line, or misread.
func checkCharacters(text string) *Problem {
	for i, line := range strings.Split(text, "\n") {
		if strings.ContainsFunc(line, func(r rune) bool { return r < ' ' && r != '\t' || r == 0x7f }) {
			return &Problem{Line: i + 1, Text: "the line holds a control character; remove it, and save the file as UTF-8"}
		}
		if strings.HasPrefix(strings.TrimLeft(line, " "), "\u00a0") {
			return &Problem{Line: i + 1, Text: "the line is indented with a no-break space; use ordinary spaces"}
		}
	}
	return nil
}

func syntaxProblem(err error, text string) *Problem {
	var load *yaml.LoadError
	if !errors.As(err, &load) {
		return &Problem{Text: "the file is not YAML: " + clip(err.Error())}
	}
	line, advice := load.Mark.Line, "check the indentation, and put quotes around a value with any of : # * @ { [ in it"
	if from := load.ContextMark.Line; from > 0 && from < line {
		advice += fmt.Sprintf("; the cause may be as early as line %d", from)
	}
	if lines := strings.Split(text, "\n"); line > 0 && line <= len(lines) && strings.HasPrefix(strings.TrimLeft(lines[line-1], " "), "\t") {
		advice = "indent with spaces, not tabs"
	}
	return &Problem{Line: line, Text: fmt.Sprintf("the file is not YAML: %s; %s", clip(load.Message), advice)}
}

// exceeds walks a node as if its aliases were written out, and returns the node at which the budget ran out.
func exceeds(node *yaml.Node, budget *int) *yaml.Node {
	if *budget -= 1 + len(node.Value)/256; *budget < 0 {
		return node
	}
	if node.Alias != nil && exceeds(node.Alias, budget) != nil {
		return node
	}
	for _, inner := range node.Content {
		if last := exceeds(inner, budget); last != nil {
			return last
		}
	}
	return nil
}

func resolve(node *yaml.Node) *yaml.Node {
	for node.Alias != nil {
		node = node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }

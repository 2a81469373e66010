package config

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"go.yaml.in/yaml/v4"
)

const (
	maxFileSize = 1 << 20
	// maxValues is the most values that the file may have once its aliases are expanded.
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

// parse returns the top mapping of the file's one document.
func parse(text string) (*yaml.Node, *Problem) {
	var root *yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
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
	last := exceeds(root, &budget)
	if last != nil {
		return nil, &Problem{Line: last.Line, Text: fmt.Sprintf(
			"with its aliases written out the file has more than %d values; use fewer, and no alias inside its own anchor", maxValues)}
	}
	return root, nil
}

func syntaxProblem(err error, text string) *Problem {
	var load *yaml.LoadError
	if !errors.As(err, &load) {
		return &Problem{Text: "the file is not YAML: " + clip(err.Error())}
	}
	message := clip(load.Message)
	if strings.HasPrefix(message, "unknown anchor") {
		// The parser's message repeats the value, which may be a secret.
		message = "a value starts with * but names no anchor"
	}
	lines := strings.Split(text, "\n")
	// The parser often notices a mistake only on the next line, so the line before is tried too.
	for _, line := range []int{load.Mark.Line, load.ContextMark.Line, load.Mark.Line - 1} {
		if line < 1 || line > len(lines) {
			continue
		}
		if advice := commonMistake(lines[line-1], message); advice != "" {
			return &Problem{Line: line, Text: "the file is not YAML: " + advice}
		}
	}
	advice := "check the indentation and the space after each colon, and put quotes around a value with any of : # * @ { [ in it"
	if from := load.ContextMark.Line; from > 0 && from < load.Mark.Line {
		advice += fmt.Sprintf("; the cause may be as early as line %d", from)
	}
	return &Problem{Line: load.Mark.Line, Text: fmt.Sprintf("the file is not YAML: %s; %s", message, advice)}
}

// commonMistake returns advice if the line has one of the usual mistakes of pasting or typing.
// Otherwise it returns "".
func commonMistake(line, message string) string {
	line = strings.TrimLeft(line, " ")
	switch {
	case strings.HasPrefix(strings.TrimSpace(line), "#") || strings.TrimSpace(line) == "":
	case strings.HasPrefix(line, "\t"):
		return "indent with spaces, not tabs"
	case strings.HasPrefix(line, "```"):
		return "remove the ``` lines around it"
	case strings.Contains(line, ":\u00a0"):
		return "a no-break space follows a colon; use an ordinary space"
	case strings.Contains(line, `\`) && (strings.Contains(message, "escape") || strings.Contains(message, "hexadecimal")):
		return `a backslash has a meaning between double quotes; use single quotes`
	}
	return ""
}

// exceeds walks a node as if its aliases were written out, and returns the node at which the budget ran out.
func exceeds(node *yaml.Node, budget *int) *yaml.Node {
	*budget -= 1 + len(node.Value)/256
	if *budget < 0 {
		return node
	}
	if node.Alias != nil && exceeds(node.Alias, budget) != nil {
		return node
	}
	for _, inner := range node.Content {
		last := exceeds(inner, budget)
		if last != nil {
			return last
		}
	}
	return nil
}

// resolve follows aliases to the node that they stand for.
func resolve(node *yaml.Node) *yaml.Node {
	for node.Alias != nil {
		node = node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }

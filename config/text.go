package config

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// invisible are characters that come along from web pages, and that YAML takes as part of a value.
const invisible = "\u00a0\u200b\u202f\ufeff"

// toText converts the file to UTF-8 with Unix line endings, since editors on Windows save it in
// other forms. guessed is true if nothing in the file says which encoding it has.
func toText(content []byte) (text string, guessed bool, problem *Problem) {
	var from encoding.Encoding
	switch {
	case bytes.HasPrefix(content, []byte("\xfe\xff")), len(content) > 1 && content[0] == 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case bytes.HasPrefix(content, []byte("\xff\xfe")), len(content) > 1 && content[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case utf8.Valid(content):
		from = unicode.UTF8BOM
	default:
		if problem := checkUnmixed(content); problem != nil {
			return "", false, problem
		}
		from = charmap.Windows1252
		guessed = true
	}
	decoded, err := from.NewDecoder().Bytes(content)
	if err != nil {
		return "", false, &Problem{Text: "the file is not text; save it as UTF-8"}
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(decoded))
	// Where two files were joined, a line starts with the second file's byte-order mark.
	text = strings.ReplaceAll(text, "\n\ufeff", "\n")
	return text, guessed, checkCharacters(text)
}

// checkUnmixed refuses UTF-8 with lines of another encoding in it. Reading all of it as Windows-1252
// would silently change its paths and SQL.
func checkUnmixed(content []byte) *Problem {
	foreign := 0
	hasUTF8 := bytes.HasPrefix(content, []byte("\ufeff"))
	for i, line := range bytes.Split(content, []byte("\n")) {
		if utf8.Valid(line) {
			hasUTF8 = hasUTF8 || utf8.RuneCount(line) < len(line)
		} else if foreign == 0 {
			foreign = i + 1
		}
	}
	if !hasUTF8 {
		return nil
	}
	return &Problem{Line: foreign, Text: "the line is not UTF-8, unlike others in the file; type it again, and save the file as UTF-8"}
}

// checkCharacters refuses characters that an editor does not show. YAML would misread them, or
// refuse them without naming the line.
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

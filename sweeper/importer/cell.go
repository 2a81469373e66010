package importer

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"sweeperd/sweeper/importer/internal/dates"
	"sweeperd/sweeper/lifecycle"
)

// isNull reports whether text is a mark that exports write for "no value" and that nobody would choose as an
// id.
func isNull(text string) bool {
	return len(text) <= 6 && isOneOf(text, "", "null", `\N`, "n/a", "#n/a", "(null)", "<null>", "[null]", "<na>", "<nil>")
}

// mayBeNull reports whether text is a word that usually means "no value", but could be somebody's id.
func mayBeNull(text string) bool {
	return len(text) <= 4 && isOneOf(text, "na", "n.a.", "none", "nil", "nan", "nat", "-", "--", "–", "—")
}

func isOneOf(text string, words ...string) bool {
	for _, word := range words {
		if len(text) == len(word) && strings.EqualFold(text, word) {
			return true
		}
	}
	return false
}

// readTime reads a time. It returns zero for a cell with no value, which databases also write as 0 or
// 0000-00-00.
func readTime(parser *dates.Parser, text string, endOfDay bool) (lifecycle.Time, error) {
	text = strings.TrimSpace(text)
	if isNull(text) || mayBeNull(text) || text[0] == '0' && strings.Trim(text, "0-:. ") == "" {
		return 0, nil
	}
	return parser.Parse(text, endOfDay)
}

// trimCell removes the space around a cell. It also turns ="007" into 007. Exports use that form to keep a
// spreadsheet from reading an id as a number.
func trimCell(cell string) string {
	cell = strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == endOfFileMark
	})
	if len(cell) >= 3 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`) {
		return cell[2 : len(cell)-1]
	}
	return cell
}

var retypedNumber = regexp.MustCompile(`^\d([.,]\d+[eE]\+?|[eE]\+)\d+$|^\d+\.0+$`)

// checkIntact refuses an id that a spreadsheet has changed, because the original cannot be recovered.
func checkIntact(id string) error {
	switch {
	case id == "":
	case id[0] <= '9' && strings.ContainsAny(id, ".,+") && retypedNumber.MatchString(id):
		return fmt.Errorf("%.64q looks like an id that was retyped as a number; export it again with the column as text", id)
	case id[0] == '#' && isOneOf(id, "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#DIV/0!", "#NULL!", "#ERROR!"):
		return fmt.Errorf("%s is a spreadsheet's error; mend the formula", id)
	case strings.Contains(id, "\ufffd"):
		return errors.New("has lost a character in a change of encoding; export it again as UTF-8")
	}
	return nil
}

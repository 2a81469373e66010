package personal

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Words splits a name such as "BillingPostalCode" or "prénom_2" into lower-case words without
// accents. Digits and punctuation only separate words.
func Words(name string) []string {
	var spaced strings.Builder
	letters := []rune(norm.NFC.String(name))
	for i, r := range letters {
		if !unicode.IsLetter(r) {
			spaced.WriteByte(' ')
			continue
		}
		if i > 0 && unicode.IsUpper(r) {
			endsAcronym := i+1 < len(letters) && unicode.IsLower(letters[i+1])
			if unicode.IsLower(letters[i-1]) || endsAcronym {
				spaced.WriteByte(' ')
			}
		}
		spaced.WriteRune(r)
	}
	return strings.Fields(fold(spaced.String()))
}

// fold returns text in lower case and without the accents of Latin letters.
func fold(text string) string {
	text = strings.ToLower(text)
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		return text
	}
	bare := strings.Map(func(r rune) rune {
		if r >= 0x300 && r <= 0x36f {
			return -1
		}
		return r
	}, norm.NFD.String(text))
	bare = strings.ReplaceAll(bare, "ß", "ss")
	bare = strings.ReplaceAll(bare, "ł", "l")
	return norm.NFC.String(bare)
}

// Singulars returns a word together with each singular that it may be the plural of, in several
// European languages.
func Singulars(word string) []string {
	forms := []string{word}
	endings := [][2]string{{"s", ""}, {"es", ""}, {"ies", "y"}, {"n", ""}, {"en", ""}, {"e", ""}, {"er", ""}, {"i", "e"}, {"i", "o"}, {"eople", "erson"}}
	for _, ending := range endings {
		stem, found := strings.CutSuffix(word, ending[0])
		if found && len(stem+ending[1]) >= 3 {
			forms = append(forms, stem+ending[1])
		}
	}
	return forms
}

// Vocabulary is a set of words as Words returns them.
type Vocabulary map[string]bool

// NewVocabulary takes words that are separated by spaces.
func NewVocabulary(words string) Vocabulary {
	set := Vocabulary{}
	for word := range strings.FieldsSeq(words) {
		set[fold(word)] = true
	}
	return set
}

// HasAny reports whether one of the words is in the set. Two or three neighbours also count as one
// word, so "first name" matches "firstname".
func (v Vocabulary) HasAny(words []string) bool {
	for i := range words {
		for end := i + 1; end <= min(i+3, len(words)); end++ {
			if v[strings.Join(words[i:end], "")] {
				return true
			}
		}
	}
	return false
}

// names reports whether the last word of a table's name is in the set, in the singular or plural.
func (v Vocabulary) names(table []string) bool {
	if len(table) == 0 {
		return false
	}
	return slices.ContainsFunc(Singulars(table[len(table)-1]), func(form string) bool { return v[form] })
}

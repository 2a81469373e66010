// Package spelling knows the usual ways in which one id or ref is written differently, and finds
// them in a tree of names. It does no I/O of its own, and what it finds is only ever reported.
package spelling

import (
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// widestPadding is the most digits to which Variants pads a number.
const widestPadding = 12

// A difference is one way in which two spellings of a name can differ.
type difference struct {
	name string
	// remove returns the text without this difference.
	remove func(string) string
}

// differences are removed in this order, because each may uncover the next.
var differences = []difference{
	{"percent-encoding", unescape},
	{"Unicode form", compose},
	{"letter case", strings.ToLower},
	{"padding", unpad},
	{"the hyphens of a UUID", compactUUID},
}

// Fold returns a text that is the same for all usual spellings of an id or a file's name.
func Fold(name string) string {
	for _, d := range differences {
		name = d.remove(name)
	}
	return name
}

// How names the ways in which two spellings differ, such as "letter case, padding".
func How(a, b string) string {
	ways := waysBetween(a, b)
	if len(ways) == 0 {
		return "spelling"
	}
	return strings.Join(ways, ", ")
}

// waysBetween lists the differences that must be removed to make two spellings equal.
func waysBetween(a, b string) (ways []string) {
	if Fold(a) != Fold(b) {
		return nil
	}
	for _, skipped := range differences {
		if foldExcept(a, skipped.name) != foldExcept(b, skipped.name) {
			ways = append(ways, skipped.name)
		}
	}
	return ways
}

func foldExcept(name, skipped string) string {
	for _, d := range differences {
		if d.name != skipped {
			name = d.remove(name)
		}
	}
	return name
}

// Variants lists the likely other spellings of a name, for a place that can only be asked for exact
// names. Comparing by Fold finds more, such as mixed letter case.
func Variants(name string) []string {
	plain := strings.TrimSpace(unescape(name))
	forms := []string{plain, url.PathEscape(plain), url.QueryEscape(plain), norm.NFC.String(plain), norm.NFD.String(plain)}
	folded := Fold(name)
	if isUUID(folded) {
		hyphenated := folded[:8] + "-" + folded[8:12] + "-" + folded[12:16] + "-" + folded[16:20] + "-" + folded[20:]
		forms = append(forms, folded, hyphenated)
	}
	if isNumber(folded) {
		for padded := folded; len(padded) <= max(widestPadding, len(folded)); padded = "0" + padded {
			forms = append(forms, padded)
		}
		forms = append(forms, folded+".0")
	}

	var variants []string
	for _, form := range forms {
		for _, variant := range []string{form, strings.ToLower(form), strings.ToUpper(form)} {
			if variant != name && Fold(variant) == folded && !slices.Contains(variants, variant) {
				variants = append(variants, variant)
			}
		}
	}
	return variants
}

// unescape decodes percent-encoding, also if it was applied twice. A plus sign counts as a space,
// as in a form's values and in S3's event messages.
func unescape(text string) string {
	for range 2 {
		if !strings.Contains(text, "%") {
			break
		}
		decoded, err := url.PathUnescape(text)
		if err != nil || !utf8.ValidString(decoded) {
			break
		}
		text = decoded
	}
	return strings.ReplaceAll(text, "+", " ")
}

func compose(text string) string { return norm.NFC.String(text) }

// unpad removes the spaces around a text, the zeros before a number, and the ".0" that a number gets on its
// way through a float.
func unpad(text string) string {
	text = strings.TrimSpace(text)
	if whole := strings.TrimSuffix(text, ".0"); isNumber(whole) {
		text = whole
	}
	if !isNumber(text) || isUUID(text) {
		return text
	}
	last := len(text) - 1
	return strings.TrimLeft(text[:last], "0") + text[last:]
}

// compactUUID removes the hyphens and braces of a UUID. It leaves any other text as it is.
func compactUUID(text string) string {
	if len(text) < 32 || len(text) > 38 {
		return text
	}
	compact := strings.ReplaceAll(strings.Trim(text, "{}"), "-", "")
	if isUUID(compact) {
		return compact
	}
	return text
}

func isUUID(compact string) bool {
	return len(compact) == 32 && strings.Trim(compact, "0123456789abcdefABCDEF") == ""
}

func isNumber(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

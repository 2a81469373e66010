package datazip

import (
	"path"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// maxSegment is the most bytes in the name of one file or directory. It leaves room for a number
// below the usual limit of 255.
const maxSegment = 200

// deviceName matches the names that Windows takes for devices, whatever their extension.
var deviceName = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)`)

// paths hands out paths that unpack safely and without overwriting each other on Linux, macOS and
// Windows. Its keys are folded, because some file systems ignore letter case and Unicode form.
type paths struct {
	files       map[string]bool
	directories map[string]bool
}

func newPaths() paths { return paths{files: map[string]bool{}, directories: map[string]bool{}} }

// claim returns an unused path that is as close to the wanted one as possible. A bucket can hold both
// "a" and "a/b", so a file must not take the name of a directory, nor a directory that of a file.
func (p paths) claim(wanted string) string {
	segments := strings.Split(wanted, "/")
	claimed := ""
	for i, segment := range segments {
		isFile := i == len(segments)-1
		cleaned := cleanSegment(segment)
		candidate := path.Join(claimed, cleaned)
		for n := 2; p.files[fold(candidate)] || isFile && p.directories[fold(candidate)]; n++ {
			candidate = path.Join(claimed, numbered(cleaned, n))
		}
		claimed = candidate
		if isFile {
			p.files[fold(claimed)] = true
		} else {
			p.directories[fold(claimed)] = true
		}
	}
	return claimed
}

func fold(name string) string { return strings.ToLower(norm.NFC.String(name)) }

// numbered turns "face.jpg" into "face (2).jpg".
func numbered(name string, n int) string {
	extension := path.Ext(name)
	return strings.TrimSuffix(name, extension) + " (" + strconv.Itoa(n) + ")" + extension
}

// cleanSegment makes one element of a path harmless. The result is never empty, "." or "..".
func cleanSegment(segment string) string {
	segment = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, strings.ToValidUTF8(segment, "_"))
	if len(segment) > maxSegment {
		extension := path.Ext(segment)
		if len(extension) > 16 {
			extension = ""
		}
		segment = strings.ToValidUTF8(segment[:maxSegment-len(extension)], "") + extension
	}
	// Windows drops dots and spaces at the end of a name.
	if trimmed := strings.TrimRight(segment, ". "); trimmed != segment || segment == "" {
		segment = trimmed + "_"
	}
	if deviceName.MatchString(segment) {
		segment = "_" + segment
	}
	return segment
}

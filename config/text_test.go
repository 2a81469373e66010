package config_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const text = "processors:\n  photos:\n    type: manual\n    instructions: |\n      Büro\n      5 €\n" + onePurpose
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	encode := func(to encoding.Encoding) string {
		encoded, err := to.NewEncoder().String(crlf)
		require.NoError(t, err)
		return encoded
	}
	for name, content := range map[string]string{
		"CRLF":                crlf,
		"CR":                  strings.ReplaceAll(text, "\n", "\r"),
		"BOM":                 encode(unicode.UTF8BOM),
		"joined files":        strings.Replace(text, "purposes", "\ufeffpurposes", 1),
		"UTF-16LE":            encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":            encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE, no BOM":    encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16BE, no BOM":    encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"Windows-1252":        encode(charmap.Windows1252),
		"tabs after the keys": strings.ReplaceAll(text, ": ", ":\t"),
		"document markers":    "---\n" + text + "---\n",
	} {
		t.Run(name, func(t *testing.T) {
			c := mustLoad(t, content)
			assert.Equal(t, "Büro\n5 €", strings.TrimSpace(c.Processors["photos"].Traits().Instructions))
			assert.Equal(t, name == "Windows-1252", strings.Contains(strings.Join(c.Warnings(), "\n"), "read as Windows-1252"))
		})
	}
}

func TestTextThatWouldBeMisread(t *testing.T) {
	testRefusals(t, []refusal{
		{minimal + "audit_keys: schlüssel\n# B\xfcro", "", 4, "is not UTF-8"},
		{"\ufeff" + minimal + "# B\xfcro", "", 3, "is not UTF-8"},
		{minimal + "\x1a", "", 3, "control character"},
		{minimal + "log:\r\n\u00a0\u00a0level: info", "", 4, "indented with a no-break space"},
	})
}

package report

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	html "html/template"
	"io"
	"strings"
	text "text/template"
	"time"

	"sweeperd/sweeper/lifecycle"
)

//go:embed templates
var templates embed.FS

//go:embed templates/page.css
var style string

// StyleHash is the Content-Security-Policy source, with its quotes, of the one style element of every page.
func StyleHash() string {
	sum := sha256.Sum256([]byte(style))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func templateFuncs() text.FuncMap {
	return text.FuncMap{
		"style": func() html.CSS { return html.CSS(style) }, "chart": newChart, "join": strings.Join,
		"when": when, "span": span, "period": period, "md": escapeMarkdown, "label": Label, "caveat": Caveat,
	}
}

func writePage(w io.Writer, name string, data any) error {
	page, err := html.New(name).Funcs(templateFuncs()).ParseFS(templates, "templates/"+name, "templates/head.html")
	if err != nil {
		return err
	}
	return writeWhole(w, page.Execute, data)
}

func writeMarkdown(w io.Writer, name string, data any) error {
	document, err := text.New(name).Funcs(templateFuncs()).ParseFS(templates, "templates/"+name)
	if err != nil {
		return err
	}
	return writeWhole(w, document.Execute, data)
}

func writeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// writeWhole executes a template into a buffer first, so that nothing is written if it fails.
func writeWhole(w io.Writer, execute func(io.Writer, any) error, data any) error {
	var whole bytes.Buffer
	if err := execute(&whole, data); err != nil {
		return err
	}
	_, err := whole.WriteTo(w)
	return err
}

func when(t lifecycle.Time) string { return t.Std().Format(time.RFC3339) }

// span formats a number of seconds in its two largest units.
func span(seconds int64) string {
	const minute, hour, day = 60, 3600, 86400
	switch {
	case seconds >= day:
		return fmt.Sprintf("%d d %d h", seconds/day, seconds%day/hour)
	case seconds >= hour:
		return fmt.Sprintf("%d h %d min", seconds/hour, seconds%hour/minute)
	case seconds >= minute:
		return fmt.Sprintf("%d min %d s", seconds/minute, seconds%minute)
	}
	return fmt.Sprintf("%d s", seconds)
}

// period spells out a period, and adds the configuration's spelling: "3 years (3y)".
func period(p lifecycle.Period) string {
	unit := strings.TrimLeft(p.String(), "0123456789")
	number := strings.TrimSuffix(p.String(), unit)
	word := map[string]string{"s": "second", "min": "minute", "h": "hour", "d": "day", "mo": "month", "y": "year"}[unit]
	if number != "1" {
		word += "s"
	}
	return fmt.Sprintf("%s %s (%s)", number, word, p)
}

// escapeMarkdown escapes the characters of a name that Markdown would interpret. An underscore inside
// a word needs no escape.
func escapeMarkdown(name string) string {
	inWord := func(i int) bool {
		return i >= 0 && i < len(name) && (name[i]|0x20 >= 'a' && name[i]|0x20 <= 'z' || name[i] >= '0' && name[i] <= '9')
	}
	var escaped strings.Builder
	for i, r := range name {
		if strings.ContainsRune("\\`*[]<>|&~#!:", r) || r == '_' && (!inWord(i-1) || !inWord(i+1)) {
			escaped.WriteByte('\\')
		}
		escaped.WriteRune(r)
	}
	return escaped.String()
}

package datazip

import (
	"bufio"
	"compress/flate"
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// AddTable stores rows as JSON and as CSV, without the columns that are named like secrets. It stores
// nothing if there are no rows.
func (f *Folder) AddTable(name string, columns []string, rows iter.Seq2[[]any, error]) error {
	next, stop := iter.Pull2(rows)
	defer stop()
	first, err, found := next()
	if err != nil || !found {
		return err
	}
	t := &table{folder: f, name: name, columns: columns}
	for i, column := range columns {
		if isSecret(column) {
			f.LeaveOut(name+"."+column, secretReason)
		} else {
			t.shown = append(t.shown, i)
		}
		t.roles = append(t.roles, role{label: isLabel(column), labelled: isLabelled(column), key: isKeyOfSecrets(name, column)})
	}

	// A ZIP file takes one entry at a time, so the CSV waits in a temporary file while the JSON is written.
	spool, err := TempFile()
	if err != nil {
		return err
	}
	defer spool.Close()
	w := f.writer
	err = w.add(f.file(name, ".json"), time.Time{}, flate.DefaultCompression, func(entry io.Writer) error {
		return t.write(entry, spool, first, next)
	})
	if err != nil {
		return err
	}
	w.Files[len(w.Files)-1].Rows = t.rows
	sheet := f.file(name, ".csv")
	sheet.Rows = t.rows
	return w.add(sheet, time.Time{}, flate.DefaultCompression, func(entry io.Writer) error {
		_, err := io.Copy(entry, io.NewSectionReader(spool, 0, math.MaxInt64))
		return err
	})
}

// TempFile returns a temporary file that has no name, so that not even a crash leaves personal data behind.
func TempFile() (*os.File, error) {
	file, err := os.CreateTemp("", "sweeperd-export-*")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		_ = file.Close() // nothing was written
		return nil, err
	}
	return file, nil
}

// table is a table while its rows are written.
type table struct {
	folder  *Folder
	name    string
	columns []string
	shown   []int // the indexes of the columns that are no secrets
	roles   []role
	rows    int
}

// role says how a column can hold or reveal a secret, although it is not named like one.
type role struct{ label, labelled, key bool }

// withhold returns a row with nil in place of each secret, and lists those columns.
func (t *table) withhold(row []any) []any {
	labelled := slices.ContainsFunc(t.shown, func(i int) bool { return t.roles[i].label && labelsSecret(textOf(row[i])) })
	row = slices.Clone(row)
	for _, i := range t.shown {
		text := textOf(row[i])
		if row[i] != nil && labelled && t.roles[i].labelled || text != "" && t.roles[i].key || secretText.MatchString(text) {
			t.folder.LeaveOut(t.name+"."+t.columns[i], secretReason)
			row[i] = nil
		}
	}
	return row
}

// textOf returns a cell's text or bytes, and "" for any other value.
func textOf(value any) string {
	switch value := value.(type) {
	case string:
		return value
	case []byte:
		return string(value)
	}
	return ""
}

// write writes the first row and all that follow it, in both formats.
func (t *table) write(jsonOut, csvOut io.Writer, row []any, next func() ([]any, error, bool)) error {
	objects := bufio.NewWriter(jsonOut)
	// Without a byte order mark, Excel does not read the file as UTF-8.
	if _, err := io.WriteString(csvOut, "\ufeff"); err != nil {
		return err
	}
	sheet := csv.NewWriter(csvOut)
	var headings []string
	for _, i := range t.shown {
		headings = append(headings, inertCell(t.columns[i]))
	}
	// Both writers keep their first error until they are flushed.
	_ = sheet.Write(headings)
	lead := "[\n  "
	for more := true; more; {
		object, cells := t.encode(t.withhold(row))
		_, _ = objects.WriteString(lead)
		if _, err := objects.Write(object); err != nil {
			return err
		}
		if err := sheet.Write(cells); err != nil {
			return err
		}
		t.rows++
		lead = ",\n  "
		var err error
		row, err, more = next()
		if err != nil {
			return err
		}
	}
	_, _ = objects.WriteString("\n]\n")
	sheet.Flush()
	if err := sheet.Error(); err != nil {
		return err
	}
	return objects.Flush()
}

// encode returns a row as a JSON object and as the cells of a CSV line.
func (t *table) encode(row []any) (object []byte, cells []string) {
	object = append(object, '{')
	for n, i := range t.shown {
		value, cell := t.encodeValue(t.columns[i], row[i])
		if n > 0 {
			object = append(object, ", "...)
		}
		object = append(object, quoted(t.columns[i])...)
		object = append(object, ": "...)
		object = append(object, value...)
		cells = append(cells, cell)
	}
	return append(object, '}'), cells
}

// encodeValue returns a value as JSON and as a cell. Bytes that are not text are written in base64.
func (t *table) encodeValue(column string, value any) (encoded []byte, cell string) {
	switch value := value.(type) {
	case nil:
		return []byte("null"), ""
	case json.RawMessage:
		document, _, ok := t.cleanDocument(column, value)
		if !ok {
			return t.encodeValue(column, string(value))
		}
		return document, inertCell(string(document))
	case []byte:
		if !utf8.Valid(value) || strings.ContainsRune(string(value), 0) {
			return encodeText("base64:" + base64.StdEncoding.EncodeToString(value))
		}
		return t.encodeValue(column, string(value))
	case string:
		if !utf8.ValidString(value) {
			return t.encodeValue(column, []byte(value))
		}
		// Applications also keep JSON in text columns. Such a text changes only if it holds a secret.
		if mayBeDocument(value) {
			if document, changed, _ := t.cleanDocument(column, []byte(value)); changed {
				return encodeText(string(document))
			}
		}
		return encodeText(value)
	case time.Time:
		return encodeText(value.Format(time.RFC3339Nano))
	}
	encoded, err := json.Marshal(value)
	if err != nil { // JSON has no NaN and no infinity
		return encodeText(fmt.Sprint(value))
	}
	return encoded, string(encoded)
}

// cleanDocument removes and lists the secrets inside a JSON value. ok is false if it is not JSON.
func (t *table) cleanDocument(column string, document []byte) (cleaned []byte, changed, ok bool) {
	cleaned, removed, err := withoutSecrets(document)
	for _, member := range removed {
		t.folder.LeaveOut(t.name+"."+column+": "+member, secretReason)
	}
	return cleaned, len(removed) > 0, err == nil
}

func encodeText(text string) (encoded []byte, cell string) { return quoted(text), inertCell(text) }

func quoted(text string) []byte {
	encoded, _ := jsontext.AppendQuote(nil, text) // invalid UTF-8 is replaced, which is its only error
	return encoded
}

// inertCell puts an apostrophe before a text that a spreadsheet would run as a formula.
func inertCell(text string) string {
	start := strings.TrimLeft(text, " \t\r\n")
	if start != "" && strings.ContainsRune("=+-@", rune(start[0])) || strings.HasPrefix(text, "\t") || strings.HasPrefix(text, "\r") {
		return "'" + text
	}
	return text
}

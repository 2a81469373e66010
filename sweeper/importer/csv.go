package importer

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"sweeperd/sweeper/importer/internal/dates"
	"sweeperd/sweeper/lifecycle"
)

// maxTitleLines is how many lines with text may stand above the header.
const maxTitleLines = 50

// header says where the table starts in a file.
type header struct {
	offset, linesAbove, titleLines int
	separator                      rune
}

var separatorLine = regexp.MustCompile(`(?i)^"?sep=([,;|\t:~^])`)

// findHeader looks for the line with a column named subject. It prefers a line that also names another known
// column, because an earlier line may be a title such as "Subject;Export for March".
func findHeader(head []byte, policy *lifecycle.Policy) (best header, found bool) {
	separators := ",;\t|"
	var at header
	for line := range bytes.Lines(head) {
		if m := separatorLine.FindSubmatch(line); m != nil {
			separators = string(m[1])
		} else if len(bytes.Trim(line, ",;|\" \t\n")) > 0 {
			var names []string
			names, at.separator = splitHeader(head[at.offset:], separators)
			if slices.ContainsFunc(names, func(name string) bool { return columnFor(name, policy) != "" && !namesSubject(name) }) {
				return at, true
			}
			if names != nil && !found {
				best = at
				found = true
			}
			at.titleLines++
			if at.titleLines > maxTitleLines {
				break
			}
		}
		at.offset += len(line)
		at.linesAbove++
	}
	return best, found
}

// splitHeader returns the first row of text, if it has a column named subject. It picks the separator that
// gives the most cells, because with a wrong separator a line such as "subject;" is still read as one cell.
func splitHeader(text []byte, separators string) (names []string, separator rune) {
	for _, candidate := range separators {
		cells, err := newCSVReader(bytes.NewReader(text), candidate).Read()
		if err == nil && len(cells) > len(names) && slices.ContainsFunc(cells, namesSubject) {
			names = cells
			separator = candidate
		}
	}
	return names, separator
}

func namesSubject(heading string) bool { return plainName(heading) == "subject" }

func newCSVReader(in io.Reader, separator rune) *csv.Reader {
	records := csv.NewReader(in)
	records.Comma = separator
	records.FieldsPerRecord = -1
	records.ReuseRecord = true
	records.TrimLeadingSpace = separator != '\t' // trimming tabs would drop empty cells
	return records
}

// boundedReader fails after a limit, so that an unclosed quote cannot draw the whole file into memory.
type boundedReader struct {
	in          io.Reader
	read, limit int64
}

func (b *boundedReader) Read(p []byte) (int, error) {
	if b.read >= b.limit {
		return 0, errTooLong
	}
	n, err := b.in.Read(p[:min(int64(len(p)), b.limit-b.read)])
	b.read += int64(n)
	return n, err
}

// csvRows reads the rows that are not empty, and gives their trimmed cells and line numbers.
type csvRows struct {
	bound      boundedReader
	records    *csv.Reader
	linesAbove int
	lastLine   int // where the last row that was read ends
}

func (c *csvRows) next() (cells []string, line int, err error) {
	for {
		c.bound.limit = c.records.InputOffset() + maxLine + 1
		cells, err = c.records.Read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			c.lastLine = broken.Line
			return nil, c.linesAbove + broken.StartLine, errQuote
		}
		if errors.Is(err, errTooLong) {
			err = fmt.Errorf("%w, or a quote is not closed", err)
		}
		if err != nil {
			return nil, c.linesAbove + c.lastLine + 1, err
		}
		line, _ = c.records.FieldPos(0)
		c.lastLine, _ = c.records.FieldPos(len(cells) - 1)
		c.lastLine += strings.Count(cells[len(cells)-1], "\n")
		for i, cell := range cells {
			cells[i] = trimCell(cell)
		}
		if filledWidth(cells) > 0 {
			return cells, c.linesAbove + line, nil
		}
	}
}

var errQuote = errors.New(`a quote is misplaced or not closed; put the whole cell in quotes and write "" for a quote inside it`)

// filledWidth counts the cells up to the last that holds anything.
func filledWidth(cells []string) int {
	width := len(cells)
	for width > 0 && cells[width-1] == "" {
		width--
	}
	return width
}

func (r *reader) readCSV(in *bufio.Reader, encoding *charset, start header) error {
	_, _ = in.Discard(start.offset) // cannot fail, since these bytes are in the buffer
	if start.titleLines > 0 {
		r.warn("skipped the text above the header in line %d", start.linesAbove+1)
	}
	rows := &csvRows{bound: boundedReader{in: in}, linesAbove: start.linesAbove}
	rows.records = newCSVReader(&rows.bound, start.separator)
	names, line, err := rows.next()
	var table *table
	if err == nil {
		names = slices.Clone(names)
		table, err = r.newTable(names, "file")
	}
	if err != nil {
		return r.reject(r.here(line), "", err)
	}
	shape := rowShape{names: names, separator: start.separator}
	for {
		cells, line, err := rows.next()
		switch {
		case errors.Is(err, io.EOF):
			err = r.resume(table.add)
			table.warnOfSkippedRefs()
			if shape.unnamed != 0 {
				r.warn("ignored column %d, which has no name", shape.unnamed)
			}
			return err
		case err != nil && !errors.Is(err, errQuote):
			return errors.Join(r.reject(r.here(line), "", err), r.postponed.Close())
		case slices.Equal(cells, names):
			continue // exports that were joined repeat their header
		}
		at, stop := r.nextRow(line)
		if stop != nil {
			return stop
		}
		if err == nil {
			err = shape.check(cells, line)
		}
		if err == nil {
			err = table.decodeCells(cells, encoding)
		}
		if err != nil {
			stop = r.reject(at, "", err)
		} else {
			stop = table.addOrPostpone(at, cells)
		}
		if stop != nil {
			return stop
		}
	}
}

// decodeCells converts the cells of the used columns to UTF-8, in place.
func (t *table) decodeCells(cells []string, encoding *charset) error {
	for _, i := range t.used {
		cell, err := encoding.decode(cells[i])
		if err != nil {
			return err
		}
		if encoding.windows {
			cell = trimCell(cell) // a no-break space is recognised only after decoding
		}
		cells[i] = cell
	}
	return nil
}

// addOrPostpone adds a row. A row with an ambiguous date is put aside until the end of the file.
func (t *table) addOrPostpone(at place, cells []string) error {
	err := t.add(at, cells)
	if errors.Is(err, dates.ErrAmbiguous) {
		return t.postpone(at, t.usedCells(cells)...)
	}
	return err
}

// rowShape refuses a row whose cells may have shifted, or been cut off.
type rowShape struct {
	names     []string
	separator rune

	firstWidth, firstLine int
	unnamed               int // the first column that holds a value under no name, from 1
}

func (s *rowShape) check(cells []string, line int) error {
	switch {
	case len(cells) < filledWidth(s.names):
		return fmt.Errorf("the header has %d cells but this row %d; end it with %q for each empty cell, or remove it", filledWidth(s.names), len(cells), s.separator)
	case filledWidth(cells) > len(s.names):
		return fmt.Errorf("the header has %d cells but this row %d; put a cell that holds %q in quotes", len(s.names), filledWidth(cells), s.separator)
	case s.firstLine == 0:
		s.firstWidth = len(cells)
		s.firstLine = line
	case len(cells) != s.firstWidth && max(len(cells), s.firstWidth) > len(s.names):
		// Some programs end every row with a separator, which is fine. If only some rows have the extra cell, a cell
		// was split.
		return fmt.Errorf("the header has %d cells, line %d has %d and this row %d; put a cell that holds %q in quotes, or remove the last %[5]q",
			len(s.names), s.firstLine, s.firstWidth, len(cells), s.separator)
	}
	for i := 0; s.unnamed == 0 && i < min(len(cells), len(s.names)); i++ {
		if s.names[i] == "" && cells[i] != "" {
			s.unnamed = i + 1
		}
	}
	return nil
}

package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"text/tabwriter"
	"time"
	"unicode"

	"golang.org/x/term"

	"sweeperd/sweeper/lifecycle"
)

// show prints a result. With --json it prints the value, and otherwise it calls words to write text.
func (c *invocation) show(value any, words func(*page)) error {
	if c.json {
		return c.printJSON(value)
	}
	c.printed = true
	out := bufio.NewWriter(c.stdout)
	p := &page{w: tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)}
	if c.configNamed {
		p.config = c.config
	}
	words(p)
	if err := p.w.Flush(); err != nil {
		return err
	}
	return out.Flush()
}

// showVerdict prints a result, and makes the command exit with code 1 unless ok is set.
func (c *invocation) showVerdict(ok bool, value any, words func(*page)) error {
	if err := c.show(value, words); err != nil {
		return err
	}
	if !ok {
		return exitFailed
	}
	return nil
}

func (c *invocation) printJSON(value any) error {
	c.printed = true
	encoder := json.NewEncoder(c.stdout)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// page is text for people. Rows that follow each other are aligned as a table.
type page struct {
	w       *tabwriter.Writer
	written bool
	config  string // the argument of --config, if there was one
}

// plain replaces control characters with spaces, so that stored text cannot steer the terminal.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, text)
}

func (p *page) line(format string, args ...any) {
	p.written = true
	fmt.Fprintln(p.w, plain(fmt.Sprintf(format, args...)))
}

// section writes a line, with an empty line before it unless it is the first.
func (p *page) section(format string, args ...any) {
	if p.written {
		fmt.Fprintln(p.w)
	}
	p.line(format, args...)
}

func (p *page) row(cells ...string) {
	p.written = true
	for i := range cells {
		cells[i] = plain(cells[i])
	}
	fmt.Fprintln(p.w, "  "+strings.TrimRight(strings.Join(cells, "\t"), "\t"))
}

// next suggests the next step. It repeats --config, because without it the step would use another ledger.
func (p *page) next(format string, args ...any) {
	step := fmt.Sprintf(format, args...)
	if p.config != "" && strings.Contains(step, "sweeperd ") {
		step += " (with --config " + p.config + ")"
	}
	p.section("Next: %s", step)
}

// shownRows is the most rows that a table shows as text. JSON output has every row.
const shownRows = 50

// table writes the first rows of a list under their headings.
func table[T any](p *page, list []T, headings string, cells func(*T) []string) {
	if headings != "" {
		p.row(strings.Split(headings, "|")...)
	}
	for i := range list[:min(len(list), shownRows)] {
		p.row(cells(&list[i])...)
	}
	p.rest(len(list))
}

// count returns a number with its noun, such as "1 case" or "2 cases".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// counts returns a tally as text, such as "photos 2, voices 1".
func counts(tally map[string]int) string {
	var words []string
	for _, name := range slices.Sorted(maps.Keys(tally)) {
		words = append(words, name+" "+strconv.Itoa(tally[name]))
	}
	return strings.Join(words, ", ")
}

// when formats a time to the second. The zero time becomes a dash.
func when(t lifecycle.Time) string {
	if t == 0 {
		return "-"
	}
	return t.Std().Format(time.RFC3339)
}

func orElse(text *string, fallback string) string {
	if text == nil {
		return fallback
	}
	return *text
}

// quote quotes a text for the shell, so that a suggested command can be pasted.
func quote(text string) string {
	if lifecycle.CheckCode(text) == nil && !strings.HasPrefix(text, "-") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// progress is one line on a terminal that shows how far long work has come.
type progress struct {
	w     io.Writer // nil unless stderr is a terminal
	mu    sync.Mutex
	last  time.Time
	shown bool
}

func (c *invocation) progress() *progress {
	p := &progress{last: time.Now()}
	if isTerminal(c.stderr) {
		p.w = c.stderr
	}
	return p
}

func (p *progress) set(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.w != nil && time.Since(p.last) > 200*time.Millisecond {
		p.last = time.Now()
		p.shown = true
		fmt.Fprintf(p.w, "\r\x1b[K"+format, args...)
	}
}

func (p *progress) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.shown {
		p.shown = false
		fmt.Fprint(p.w, "\r\x1b[K")
	}
}

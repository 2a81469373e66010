package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"

	"sweeperd/sweeper"
)

// listing passes each entry of a list to visit, and stops at the first error.
type listing[T any] func(visit func(T) error) error

// paged lists at most limit entries of a paged list, or all if the limit is zero. If more is not nil, it is
// set to whether some were left out.
func paged[T any](limit int, more *bool, list func(sweeper.Page) ([]T, string, error)) listing[T] {
	return func(visit func(T) error) error {
		if limit < 0 {
			return usagef("--limit: cannot be negative")
		}
		page := sweeper.Page{Limit: 500}
		for listed := 0; ; {
			if limit > 0 {
				page.Limit = min(page.Limit, limit-listed)
			}
			part, next, err := list(page)
			if err != nil {
				return err
			}
			for _, entry := range part {
				if err := visit(entry); err != nil {
					return err
				}
			}
			listed += len(part)
			page.After = next
			if more != nil {
				*more = next != ""
			}
			if next == "" || listed == limit {
				return nil
			}
		}
	}
}

// first returns the first n entries, and counts all.
func (list listing[T]) first(n int) (kept []T, total int, err error) {
	err = list(func(entry T) error {
		total++
		if total <= n {
			kept = append(kept, entry)
		}
		return nil
	})
	return kept, total, err
}

// showList prints a list of any length in bounded memory. As text, words gets the first entries and the
// number of all.
func showList[T any](c *invocation, name string, list listing[T], words func(p *page, first []T, total int)) error {
	if c.json {
		return streamJSON(c, name, list, nil)
	}
	first, total, err := list.first(shownRows)
	if err != nil {
		return err
	}
	return c.show(nil, func(p *page) { words(p, first, total) })
}

// streamJSON prints an object whose member of that name is the list, in the layout of printJSON. If more is not
// nil, its final value follows as a second member. After an error the object stays open, so that a part of
// the list cannot pass for the whole.
func streamJSON[T any](c *invocation, name string, list listing[T], more *bool) error {
	out := bufio.NewWriterSize(c.stdout, 64<<10)
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("    ", "  ")
	fmt.Fprintf(out, "{\n  %q: [", name)
	separator := ""
	err := list(func(entry T) error {
		text.Reset()
		if err := encoder.Encode(&entry); err != nil {
			return err
		}
		c.printed = true
		_, err := fmt.Fprintf(out, "%s\n    %s", separator, bytes.TrimSpace(text.Bytes()))
		separator = ","
		return err
	})
	if err != nil {
		return err
	}
	c.printed = true
	if separator != "" {
		fmt.Fprint(out, "\n  ")
	}
	fmt.Fprint(out, "]")
	if more != nil {
		fmt.Fprintf(out, ",\n  \"more\": %t", *more)
	}
	fmt.Fprint(out, "\n}\n")
	return out.Flush()
}

// rest says how many entries of a list a table has left out.
func (p *page) rest(total int) {
	if more := total - shownRows; more > 0 {
		p.line("  and %d more; --json lists them all", more)
	}
}

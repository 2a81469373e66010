package console

import (
	"strings"
	"sync"
)

// notice is a sentence with a tone: good, warn, bad, or none.
type notice struct{ Tone, Text string }

// mailbox keeps the notice of a session's last form for the page that the form leads to.
type mailbox struct {
	mu      sync.Mutex
	notice  *notice
	address string
	// copies counts the answers that led there. After a double click there are two, and either may be the one
	// that the browser shows.
	copies int
}

// put leaves a notice, or nil, for the page at an address. With no address it is for whichever page comes next.
func (m *mailbox) put(address string, n *notice) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.notice != n {
		m.copies = 0
	}
	m.notice = n
	m.address, _, _ = strings.Cut(address, "#")
	m.copies++
}

// take returns the notice for a page, or nil. Any other page ends it, so that it never turns up out of place.
func (m *mailbox) take(address string) *notice {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.copies == 0 || m.address != "" && m.address != address {
		m.copies = 0
		return nil
	}
	m.copies--
	return m.notice
}

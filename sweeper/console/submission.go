package console

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"sync"
	"time"

	"sweeperd/sweeper/lifecycle"
)

// repeatWindow is how long the same form, sent again, is answered with its first result.
const repeatWindow = time.Minute

// submission is a form that a session has sent. Its result may be read once ended is closed.
type submission struct {
	ended chan struct{}
	// address is where the form led. It is empty if the form was refused.
	address string
	notice  *notice
	endedAt lifecycle.Time
}

// submissions are a session's recent forms, by the digest of their address and content.
type submissions struct {
	mu     sync.Mutex
	recent map[string]*submission
}

// claim returns the submission with that digest. first is true if the caller must carry it out and end it.
func (all *submissions) claim(digest string, now lifecycle.Time) (s *submission, first bool) {
	all.mu.Lock()
	defer all.mu.Unlock()
	maps.DeleteFunc(all.recent, func(_ string, old *submission) bool {
		return old.endedAt != 0 && (old.address == "" || now > old.endedAt.Add(repeatWindow))
	})
	if known := all.recent[digest]; known != nil {
		return known, false
	}
	if all.recent == nil {
		all.recent = map[string]*submission{}
	}
	s = &submission{ended: make(chan struct{})}
	all.recent[digest] = s
	return s, true
}

// once makes a double click harmless. The browser drops its first request and shows the answer to the second,
// so the first is carried to its end, and the second is answered with the first's result. Each page gives its
// forms a new form_id, which tells a repeat from a deliberate second action.
func once(change handler) handler {
	return func(v *visit) error {
		v.work = context.WithoutCancel(v.r.Context())
		if v.field("form_id") == "" {
			return change(v)
		}
		digest := fingerprint(v.r.URL.RequestURI(), v.r.PostForm.Encode())
		for {
			s, first := v.session.submissions.claim(digest, v.console.engine.Now())
			if first {
				v.submission = s
				defer v.endSubmission("", nil)
				return change(v)
			}
			select {
			case <-s.ended:
			case <-v.r.Context().Done():
				return nil
			}
			if s.address != "" {
				return v.leadTo(s.address, s.notice)
			}
		}
	}
}

// endSubmission records the form's result, if it has none yet, and wakes the repeats that wait for it.
func (v *visit) endSubmission(address string, n *notice) {
	s := v.submission
	if s == nil {
		return
	}
	v.submission = nil
	v.session.submissions.mu.Lock()
	defer v.session.submissions.mu.Unlock()
	s.address = address
	s.notice = n
	s.endedAt = v.console.engine.Now()
	close(s.ended)
}

// fingerprint is a digest of what a page shows. A form sends it back, so that it acts on nothing else.
func fingerprint(shown ...any) string {
	text, _ := json.Marshal(shown) // the values are plain data
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// outdated reports whether the form names a state other than the present one.
func (v *visit) outdated(present ...any) bool {
	return v.r.PostForm.Has("shown") && v.field("shown") != fingerprint(present...)
}

package intake

import (
	"fmt"
	"strings"
)

// looksLikeEmail reports whether a subject id has the form NAME@HOST.DOMAIN.
func looksLikeEmail(id string) bool {
	name, host, found := strings.Cut(id, "@")
	return found && name != "" && strings.Contains(strings.Trim(host, "."), ".")
}

// countEmailIDs counts the subjects of a batch whose ids look like email addresses.
func countEmailIDs(batch eventBatch) (n int) {
	for i := range batch.events {
		id := batch.events[i].Subject
		if (i == 0 || id != batch.events[i-1].Subject) && looksLikeEmail(id) {
			n++
		}
	}
	return n
}

// EmailIDWarning explains why subject ids must not be email addresses. It quotes none of them.
func EmailIDWarning(subjects int) string {
	count := fmt.Sprintf("%d subject ids look like email addresses", subjects)
	if subjects == 1 {
		count = "1 subject id looks like an email address"
	}
	return count + "; ids stay in the audit trail for ever, so use an opaque id, and configure the address as an identifier"
}

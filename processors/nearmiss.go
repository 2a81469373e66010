package processors

import (
	"fmt"
	"slices"
	"strings"
)

// NearMiss is data that a look found under another spelling of its target's ref or id.
type NearMiss struct {
	// Ref is the clean ref under which the data lies. It is empty if the target was a subject's id.
	Ref string
	// Subject is the id as the place spells it. With a Ref, it is set only if that ref lies in another
	// subject's directory or prefix than the target's ref does.
	Subject string
	// How says in a few words how the spellings differ, such as "letter case". It is stored and
	// logged, so it holds no ref.
	How string
}

// NearMissError is the error of a Look that counted nothing under the target's own spelling, but
// found data under others. Erase never returns it, and never erases under another spelling.
//
// The engine drops the error if every miss is known to be someone else's. It then uses the rest of
// the Result, so a processor fills that in as if there were no error.
type NearMissError struct {
	// Misses lists every other spelling that has data, once each.
	Misses []NearMiss
}

// NearMisses returns a *NearMissError for the misses, or nil if there are none.
func NearMisses(misses []NearMiss) error {
	if len(misses) == 0 {
		return nil
	}
	return &NearMissError{Misses: misses}
}

// Error says how the spellings differ. It names other spellings of an id, but never a ref.
func (e *NearMissError) Error() string {
	const shown = 3
	var differences []string
	for _, miss := range e.Misses {
		difference := "another spelling of the ref (" + miss.How + ")"
		if miss.Ref == "" {
			difference = fmt.Sprintf("the id %.64q (%s)", miss.Subject, miss.How)
		}
		if len(differences) < shown && !slices.Contains(differences, difference) {
			differences = append(differences, difference)
		}
	}
	return "data lies under " + strings.Join(differences, " and ") + ", and was not erased"
}

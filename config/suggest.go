package config

import "strings"

// suggest says what to write in place of a word that is not among the choices.
func suggest(word string, choices []string) string {
	if near := nearest(word, choices); near != "" {
		return "did you mean " + near + "?"
	}
	if len(choices) == 0 {
		return "remove it"
	}
	return "write one of " + strings.Join(choices[:min(len(choices), 30)], ", ")
}

// nearest returns the choice of which word is probably a misspelling, or "" if there is none.
func nearest(word string, choices []string) string {
	word = strings.ToLower(clip(word))
	best := ""
	least := 3
	if len(word) < 5 {
		least = 2
	}
	for _, choice := range choices {
		if d := distance(word, strings.ToLower(choice)); d < least {
			best = choice
			least = d
		}
	}
	return best
}

// shortFor returns the choice that word probably abbreviates. For example, withdrawal is short for
// consent_withdrawal.
func shortFor(word string, choices []string) string {
	for _, choice := range choices {
		if len(word) >= 7 && strings.Contains(choice, strings.ToLower(word)) {
			return choice
		}
	}
	return ""
}

// distance counts the letters to add, drop, change or swap between two words.
func distance(a, b string) int {
	older := make([]int, len(b)+1)
	old := make([]int, len(b)+1)
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		// Only the last three rows of the table are needed, so the oldest is reused.
		spare := older
		older = old
		old = row
		row = spare
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := old[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			row[j] = min(change, old[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}

package main

import (
	"encoding/json"
	"os"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const completeCases = "cases WHERE status = 'complete'"

// remains reports what the disk and the stand-in still hold of a subject. A file that was overwritten is neither intact nor gone.
func (s *site) remains(subject string) (intact, gone bool) {
	hasVoice := s.account.HasVoice(voice(subject))
	history := s.account.History(voice(subject))
	_, err := os.Lstat(s.path("photos/" + subject))
	intact = hasVoice && history == 1
	gone = !hasVoice && history == 0 && os.IsNotExist(err)
	for _, ref := range photos(subject) {
		content, _ := os.ReadFile(s.path("photos/" + ref))
		intact = intact && string(content) == ref
	}
	return intact, gone
}

// trail is what the audit rows say of each subject.
type trail struct {
	intents, completions map[string]int
}

// readTrail reads the table itself, and fails if a chain forks or a row is missing.
func (s *site) readTrail() trail {
	s.t.Helper()
	var rows []struct {
		Seq     int
		Subject string
		Body    string
		HMAC    string `db:"row_hmac"`
	}
	require.NoError(s.t, s.ledger.Select(&rows, "SELECT seq, subject, body, row_hmac FROM audit_rows ORDER BY seq"))
	found := trail{map[string]int{}, map[string]int{}}
	roots := map[string]string{}
	for i, stored := range rows {
		var row struct {
			Accessor struct{ Kind string }
			Meta     struct{ Phase string }
			Result   string
			Previous string `json:"prev_chain_hash"`
		}
		require.NoError(s.t, json.Unmarshal([]byte(stored.Body), &row))
		require.Equal(s.t, i+1, stored.Seq)
		if roots[stored.Subject] == "" {
			roots[stored.Subject] = "GENESIS"
		}
		require.Equal(s.t, roots[stored.Subject], row.Previous, "the chain of %s forks at row %d", stored.Subject, stored.Seq)
		roots[stored.Subject] = stored.HMAC
		if row.Accessor.Kind == "erasure_intent" {
			found.intents[stored.Subject]++
		} else if row.Result == "erased" || row.Meta.Phase == "hard_erase" {
			found.completions[stored.Subject]++
		}
	}
	return found
}

// checkSafe asserts what must be true whenever no process is running, even after a crash. It returns
// the trail and the number of subjects that have lost any data.
func (s *site) checkSafe() (found trail, touched int) {
	s.t.Helper()
	found = s.readTrail()
	for _, subject := range s.kept {
		intact, _ := s.remains(subject)
		assert.True(s.t, intact, "%s had to be kept", subject)
		assert.Zero(s.t, found.intents[subject]+found.completions[subject], "%s had to be kept", subject)
	}
	for _, subject := range s.due {
		intact, gone := s.remains(subject)
		if !intact {
			touched++
		}
		assert.True(s.t, intact || found.intents[subject] > 0, "data of %s went without an intent row", subject)
		assert.True(s.t, gone || found.completions[subject] == 0, "%s has a completion row, but data is left", subject)
	}
	assert.Equal(s.t, len(found.completions), s.count(completeCases), "a case and its completion row commit together")
	return found, touched
}

// checkDone calls checkSafe, and also asserts that every due case is complete.
func (s *site) checkDone() {
	s.t.Helper()
	found, _ := s.checkSafe()
	for _, subject := range s.due {
		assert.Equal(s.t, 1, found.intents[subject], "intent rows of %s", subject)
		assert.Equal(s.t, 1, found.completions[subject], "completion rows of %s", subject)
	}
	left, err := os.ReadDir(s.path("photos"))
	require.NoError(s.t, err)
	assert.Len(s.t, left, len(s.kept)+1, "only the kept subjects and the marker stay")
	s.start("verify").succeeds()
}

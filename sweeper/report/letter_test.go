package report

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/lifecycle"
)

func may(day int) lifecycle.Time {
	return lifecycle.At(time.Date(2026, time.May, day, 23, 30, 0, 0, time.UTC))
}

func plainCertificate() *Certificate {
	return &Certificate{IssuedAt: may(2), Erasure: Erasure{
		Case: "c_1", Subject: "W-1", Scope: "full", Trigger: "rtbf", CompletedAt: may(1), BackupWindowExpiresAt: may(20),
		Approvers: []string{"ops-1"}, Processors: []string{"crm", "photos"}, RecordsErased: 2, Cascade: map[string]int{"crm": 0, "photos": 2},
	}}
}

// letterOf returns the letter's text on one line, and its page.
func letterOf(t *testing.T, c *Certificate) (text, page string) {
	letter, err := c.letter(time.FixedZone("east", 3600))
	require.NoError(t, err)
	return strings.Join(strings.Fields(letter.Text), " "), letter.HTML
}

func TestALetterSaysWhatWasErasedAndWhen(t *testing.T) {
	text, _ := letterOf(t, plainCertificate())
	for _, sentence := range []string{
		"On 2 May 2026 we completed the erasure of your personal data.", "In crm we found nothing to erase.", "Your data in photos (2 records).", "until 21 May 2026.",
	} {
		assert.Contains(t, text, sentence)
	}
	assert.NotContains(t, text, "ops-1")
}

func TestALetterNeverDeniesAnErasureThatItsCertificateCounts(t *testing.T) {
	c := plainCertificate()
	c.Processors = nil
	text, _ := letterOf(t, c)
	assert.Contains(t, text, "Part of your data (2 records).")
}

// limits gives, for each field of a certificate that limits its claim, a value and what the letter must then say.
func limits() map[string]func(*Certificate) string {
	return map[string]func(*Certificate) string{
		"Scope": func(c *Certificate) string {
			c.Scope = "voice_clone"
			return "for the purpose “voice clone”. Data that we keep for any other purpose is not affected."
		},
		"Retained": func(c *Certificate) string {
			c.Retained = []Retained{{Processor: "photos", Tasks: 1}}
			return "Part of your data in photos (2 records). What stays, and why: - Any data in photos that also belongs"
		},
		"Kept": func(c *Certificate) string {
			c.Kept = []lifecycle.Kept{{What: "invoices", Basis: "legal_obligation", Until: may(9)}, {What: "<logs>", Basis: "legal_claims"}}
			return "“invoices” because the law requires it. It stays until 10 May 2026, and is erased after that. - We must keep “<logs>” to establish"
		},
		"Stays": func(c *Certificate) string {
			c.Stays = []Stays{{Processor: "crm", What: "Payments stay."}}
			return "What stays, and why: - In crm: Payments stay."
		},
		"Unconfirmed": func(c *Certificate) string {
			c.Unconfirmed = "an erased item is back in photos"
			return "could not confirm that all of the data is still gone"
		},
		"NotSearched": func(c *Certificate) string {
			c.NotSearched = []string{"crm"}
			return "What we erased: - Your data in photos (2 records). What we did not search: - In crm,"
		},
		"PlacesNotSearched": func(c *Certificate) string {
			c.PlacesNotSearched = []string{"old_photos"}
			return "We did not search “old_photos”"
		},
		"Caveats": func(c *Certificate) string {
			c.Caveats = map[string]int{"a_new_code": 1, "not_overwritten_hard_link": 1}
			return "the remark “a new code”. - We removed a file whose content is also stored under another name."
		},
		"Confirmations": func(c *Certificate) string {
			c.Confirmations = []Confirmation{{Processor: "crm", Name: "ops-1", At: may(1)}}
			return "Your data in crm. This was done by hand"
		},
		"LaterCases": func(c *Certificate) string {
			c.LaterCases = []LaterCase{{Case: "c_2", Cause: lifecycle.CauseReappeared, Status: lifecycle.StatusPending}}
			return "We found data of yours again. It has not been erased."
		},
		"AcceptedBreak": func(c *Certificate) string {
			c.AcceptedBreak = "row 3 was changed"
			return "could not be verified"
		},
	}
}

func TestALetterNamesEveryLimitOfItsCertificate(t *testing.T) {
	for field, limit := range limits() {
		c := plainCertificate()
		sentence := limit(c)
		text, page := letterOf(t, c)
		assert.Contains(t, text, sentence, field)
		assert.NotContains(t, text, "ops-1", field)
		assert.NotContains(t, page, "<logs>", field)
		if field != "Scope" && field != "Confirmations" {
			assert.Contains(t, text, "with the exceptions below", field)
		}
	}
}

// A field that is added to the certificate fails this test until somebody decides what the letter says about it.
func TestEveryFieldOfTheCertificateWasConsideredForTheLetter(t *testing.T) {
	limitNothing := strings.Fields(`Schema IssuedAt Erasure FirstDeadlineAt ChainRoot Row Inclusion Checkpoint PublicKey Signature Case Subject
		Trigger StartedAt DeadlineAt CompletedAt OnTime Approvers ErasedBy Processors RecordsErased Cascade AlreadyAbsent ErasureProof BackupWindowExpiresAt Unseen`)
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Certificate]()) {
		assert.True(t, limits()[field.Name] != nil || slices.Contains(limitNothing, field.Name), "say in letter.go what %s means to the person, and add it to limits", field.Name)
	}
}

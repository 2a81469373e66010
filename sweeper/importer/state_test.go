package importer

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/lifecycle"
)

func TestARowBecomesTheEventsItImplies(t *testing.T) {
	const jan, feb, mar = "2025-01-01T00:00:00Z", "2025-02-01T00:00:00Z", "2025-03-01T00:00:00Z"
	for _, c := range []struct {
		name, text string
		want       []string
	}{
		{
			"every column",
			"subject,purpose,granted_at,retention_until,last_activity_at,withdrawn_at,deleted_at,created_at,created_by_kind,created_by_id,voices\n" +
				"a,biometric," + jan + ",2028-01-01," + feb + "," + feb + "," + mar + "," + jan + ",admin,ops-1,0042",
			[]string{
				"a subject_created " + jan + " admin ops-1", "a consent_granted " + jan + " biometric 2028-01-01T23:00:00Z",
				"a item_added " + jan + " biometric voices 0042", "a activity " + feb + " biometric",
				"a consent_withdrawn " + feb + " biometric", "a soft_deleted " + mar,
			},
		},
		{"an empty deleted_at reverses", "subject,deleted_at\na,", []string{"a subject_created migration", "a soft_delete_reversed"}},
		{"no deleted_at reverses nothing", "subject,created_at\na," + jan, []string{"a subject_created " + jan + " migration"}},
		{
			"a ref needs no grant, and its processor tells the purpose", "subject,photos,gotrue\na,a.jpg,u-1",
			[]string{"a item_added account gotrue u-1", "a item_added biometric photos a.jpg"},
		},
		{
			"activity implies a grant", "subject,purpose,last_activity_at\na,account," + feb,
			[]string{"a consent_granted " + feb + " account", "a activity " + feb + " account"},
		},
		{
			"an implied grant never follows the withdrawal", "subject,purpose,last_activity_at,withdrawn_at\na,account," + mar + "," + feb,
			[]string{"a consent_granted " + feb + " account", "a consent_withdrawn " + feb + " account", "a activity " + mar + " account"},
		},
		{
			"nor the deletion", "subject,purpose,last_activity_at,deleted_at\na,account," + mar + "," + feb,
			[]string{"a consent_granted " + feb + " account", "a soft_deleted " + feb, "a activity " + mar + " account"},
		},
		{
			"rows of one subject state a fact once, and the longest retention stands",
			"subject,granted_at,retention_until,photos\na," + jan + "," + feb + ",1.jpg\na," + jan + "," + mar + ",2.jpg\na," + jan + ",,1.jpg",
			[]string{"a consent_granted " + jan + " biometric " + mar, "a item_added " + jan + " biometric photos 1.jpg", "a item_added " + jan + " biometric photos 2.jpg"},
		},
		{
			"the creation comes before an undated ref", "subject,created_at,created_by_kind,photos\na," + jan + ",staff,a.jpg",
			[]string{"a subject_created " + jan + " staff", "a item_added biometric photos a.jpg"},
		},
		{"the earliest creation stands", "subject,created_at\na," + feb + "\na,\na," + jan, []string{"a subject_created " + jan + " migration"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			batch := accepted(t, c.text)
			assert.Equal(t, c.want, summaries(t, batch))
			for _, event := range eventsOf(t, batch) {
				assert.Equal(t, "file", event.Origin)
			}
		})
	}
}

func TestAPurposeIsNotGuessed(t *testing.T) {
	assert.Contains(t, refusal(t, "subject,withdrawn_at\na,2025-01-01"), "1:2: purpose: is missing, and the row's dates could belong to several")
	assert.Contains(t, refusal(t, "subject,archive\na,box-1"), "1:2: purpose: is missing, and the ref in archive")
	assert.Contains(t, refusal(t, "subject,purpose,photos\na,account,a.jpg"), `1:2: processor: "photos" is not a processor of purpose account`)

	options := testOptions(t)
	options.Policy.Purposes["Account"] = lifecycle.Purpose{}
	_, message := readTexts(t, options, "subject,purpose\na,Account\na,ACCOUNT")
	assert.Equal(t, `1:3: purpose: "ACCOUNT" is not configured; write one of Account, account, biometric`, message)
}

func TestTheOnlyPurposeNeedsNoColumn(t *testing.T) {
	options := testOptions(t)
	delete(options.Policy.Purposes, "account")
	batch, message := readTexts(t, options, "subject,withdrawn_at\na,2025-01-02")
	require.Empty(t, message)
	assert.Equal(t, []string{"a consent_withdrawn 2025-01-01T23:00:00Z biometric"}, summaries(t, batch))
}

func TestRowsThatDisagreeOnDeletionStopTheImport(t *testing.T) {
	assert.Equal(t, `2:3: deleted_at: is empty here but 2025-01-01T23:00:00Z at 1:2; give all rows of subject "a" the same value`,
		refusal(t, "subject,deleted_at\na,2025-01-02", "subject,deleted_at\nb,\na,"))
}

func TestOnlyAGrantWithNoDateIsInferredAndRowsShareIt(t *testing.T) {
	batch := accepted(t, "subject,purpose,granted_at,last_activity_at\na,account,,2025-01-01\na,account,,2025-02-01\nb,account,2025-01-01,2025-02-01")
	var inferred []bool
	for _, event := range eventsOf(t, batch) {
		if event.Type == lifecycle.ConsentGranted {
			inferred = append(inferred, event.Inferred)
		}
	}
	assert.Equal(t, []bool{true, false}, inferred)
}

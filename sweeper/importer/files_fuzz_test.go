package importer

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/lifecycle"
)

// readAnything checks that any input gives either an error that names its place, or valid events in order.
func readAnything(t *testing.T, options Options, text string) ([]lifecycle.Event, error) {
	batch, err := readFrom(t.Context(), strings.NewReader(text), options)
	if err != nil {
		require.ErrorAs(t, err, new(*Error))
		return nil, err
	}
	defer batch.Close()
	events := eventsOf(t, batch)
	for i := range events {
		require.NoError(t, events[i].Validate(options.Policy, options.Now))
		if i > 0 {
			before := &events[i-1]
			after := &events[i]
			require.True(t, before.Subject < after.Subject || before.Subject == after.Subject && lifecycle.Compare(before, after) <= 0)
		}
	}
	return events, nil
}

// FuzzEvents also checks that an event that is valid alone is the same in a file, and when written again.
func FuzzEvents(f *testing.F) {
	for _, seed := range []string{
		grantLine, itemLine, grantLine + "\r\n" + itemLine, "[" + itemLine + ",\n" + grantLine + "]", deletion("a\"}", "Mar 4, 2025 1:30 PM"),
		`{"type":"consent_changed","subject":7,"at":1741944600,"kind":"k","before":[` + "\n" + `{"a":1},` + "\n" + `{}],"after":{"b":null}}`,
	} {
		f.Add(seed)
	}
	options := testOptions(f)
	f.Fuzz(func(t *testing.T, text string) {
		events, fileErr := readAnything(t, options, text)
		event, err := DecodeEvent([]byte(text), options.Policy.Zone)
		if err != nil || event.At == 0 || event.Validate(options.Policy, options.Now) != nil {
			return
		}
		require.True(t, json.Valid([]byte(text)))
		require.NoError(t, fileErr)
		require.Equal(t, []lifecycle.Event{event}, events)
		written, err := json.Marshal(event)
		require.NoError(t, err)
		again, err := DecodeEvent(written, nil)
		require.NoError(t, err)
		require.Equal(t, event, again)
	})
}

// FuzzCSV also checks that a row means the same with every separator, and that its id is not changed.
func FuzzCSV(f *testing.F) {
	f.Add(cleanTable, "007", "2025-03-14 09:30", "a;b,\"c\".jpg")
	f.Add("sep=;\nTitle\n\"Subject\";deleted at\r\n\xe9;01.02.2025\nb;13.02.2025", "Zoë", "14/03/2025", "N/A")
	f.Add("\xff\xfes\x00u\x00b\x00j\x00e\x00c\x00t\x00\n\x00a\x00", "1.0", "", "")
	options := testOptions(f)
	f.Fuzz(func(t *testing.T, text, subject, at, ref string) {
		_, _ = readAnything(t, options, text) // any outcome that keeps the contract will do
		var first []lifecycle.Event
		for i, separator := range ",;\t" {
			var table bytes.Buffer
			out := csv.NewWriter(&table)
			out.Comma = separator
			require.NoError(t, out.WriteAll([][]string{{"subject", "granted_at", "photos"}, {subject, at, ref}}))
			events, _ := readAnything(t, options, table.String()) // a refusal gives none
			if i == 0 {
				first = events
			}
			require.Equal(t, first, events)
		}
		if len(first) > 0 && lifecycle.CheckCode(subject) == nil {
			require.Equal(t, subject, first[0].Subject)
		}
	})
}

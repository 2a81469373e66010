package importer

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	grantLine = `{"type":"consent_granted","subject":"007","at":"2025-03-14T09:30:00Z","purpose":"biometric","retention_until":"2028-03-14"}`
	itemLine  = `{"type":"item_added","subject":"007","at":"2025-03-14T09:30:00Z","purpose":"biometric","processor":"photos","ref":"007/café{1}.jpg"}`
)

func deletion(subject, at string) string {
	return fmt.Sprintf(`{"type":"soft_deleted","subject":%q,"at":%q}`+"\n", subject, at)
}

func TestJSONAsPeopleSaveIt(t *testing.T) {
	clean := grantLine + "\n" + itemLine + "\n"
	array := "[" + grantLine + "," + itemLine + "]"
	indented, err := json.MarshalIndent(json.RawMessage(array), "", "  ")
	require.NoError(t, err)
	for name, text := range map[string]string{
		"clean":            clean,
		"array":            array,
		"indented array":   string(indented),
		"joined arrays":    "[" + grantLine + "]\n[" + itemLine + "]",
		"joined files":     byteOrderMark + grantLine + "\n" + byteOrderMark + itemLine + "\x1a",
		"CRLF":             strings.ReplaceAll(string(indented), "\n", "\r\n"),
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"empty lines":      "\n \n" + strings.ReplaceAll(clean, "\n", "\n\t\n"),
		"escapes":          strings.NewReplacer("é", `\u00e9`, "/", `\/`).Replace(clean),
		"UTF-16":           encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16, no mark":  encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"Windows-1252":     encoded(t, charmap.Windows1252, clean),
		"spelling of keys": strings.NewReplacer(`"subject"`, `"Subject"`, "retention_until", "retentionUntil").Replace(clean),
		"null fields":      strings.ReplaceAll(clean, `"type"`, `"ip":null,"review_at":"N/A","type"`),
		"local time":       strings.ReplaceAll(clean, "2025-03-14T09:30:00Z", "14.03.2025 10:30"),
		"epoch":            strings.ReplaceAll(clean, `"2025-03-14T09:30:00Z"`, "1741944600000"),
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, []string{
				"007 consent_granted 2025-03-14T09:30:00Z biometric 2028-03-14T23:00:00Z",
				"007 item_added 2025-03-14T09:30:00Z biometric photos 007/café{1}.jpg",
			}, summaries(t, accepted(t, text)))
		})
	}
}

func TestEveryFieldSurvivesTheSort(t *testing.T) {
	var lines []string
	for i, fields := range []string{
		`"subject_created","id":"e-1","created_by_kind":"admin","created_by_id":"ops-1"`,
		`"consent_granted","purpose":"biometric","retention_until":"2030-01-01T00:00:00.000001Z"`,
		`"item_added","purpose":"biometric","processor":"photos","ref":"a\\\"b"`,
		`"activity","purpose":"biometric"`,
		`"consent_withdrawn","purpose":"biometric","ip":"192.0.2.1"`,
		`"consent_changed","kind":"mail","before":{"on":true},"after":[{"on":false},{"n":1}]`,
		`"soft_deleted"`,
		`"soft_delete_reversed"`,
		`"erasure_requested","trigger":"rtbf","purpose":"account","deadline_at":"2026-01-01T00:00:00Z","evidence":"line\n} two"`,
		`"hold_placed","hold":"h-1","basis":"archiving","authority":"court","review_at":"2027-01-01T00:00:00Z"`,
		`"hold_released","hold":"h-1","authority":"court"`,
	} {
		lines = append(lines, fmt.Sprintf(`{"subject":"W-2","at":"2025-01-%dT00:00:00Z","type":%s}`, 10+i, fields))
	}
	got, err := json.Marshal(eventsOf(t, accepted(t, strings.Join(lines, "\n"))))
	require.NoError(t, err)
	assert.JSONEq(t, "["+strings.Join(lines, ",")+"]", string(got))
}

func TestJSONFaultsNameCauseAndPlace(t *testing.T) {
	good := deletion("W-1", "2025-03-14")
	for _, c := range []struct{ name, text, want string }{
		{"no time", good + `{"type":"soft_deleted","subject":"W-2"}`, "1:2: at: is missing"},
		{"ahead", deletion("W-2", "2026-06-02T00:00:01Z"), "1:1: at: 2026-06-02T00:00:01Z is more than a day ahead"},
		{"directory", deletion("..", "2025-03-14"), `1:1: subject: ".." could lead to another directory`},
		{"long id", deletion(strings.Repeat("a", 257), "2025-03-14"), "1:1: subject: has 257 bytes; the limit is 256"},
		{"two spellings", `{"subject":"a","Subject":"b"}`, "1:1: subject: is given twice"},
		{"cut line", good + good[:30] + "\n" + good, "1:2: is not valid JSON"},
		{"no brace", good[:len(good)-2] + "\n" + good, "1:1: the JSON object has no closing }"},
		{"cut array", "\n[" + good + "," + good, "1:2: the array that starts here has no closing ]"},
		{"text", good + "done\n" + good, "1:2: is not a JSON object"},
		{"CRLF", "[\r\n" + good + ",\r\n{\r\n\"x\":1}]", `1:4: "x" is not a field`},
		{"one line", "[" + grantLine + "," + itemLine + `,{"x":1}]`, `1:1: event 3 of the line: "x" is not a field`},
		{"mixed encodings", deletion("é", "2025-03-14") + strings.Replace(good, "W", "\xe9", 1), "1:2: the file mixes UTF-8"},
		{"ambiguous", good + deletion("W-2", "01/02/2025"), `1:2: at: "01/02/2025" could have the day or the month first, and no other date in the file settles it; pass --date-order`},
	} {
		t.Run(c.name, func(t *testing.T) {
			message := refusal(t, c.text)
			assert.Contains(t, message, c.want)
			assert.NotContains(t, message, "\n", "one fault gives one error")
		})
	}
}

func TestALaterEventSettlesTheDateOrder(t *testing.T) {
	batch := accepted(t, deletion("a", "01/02/2025")+strings.Repeat(grantLine+"\n", 3*chunkObjects)+deletion("b", "13/02/2025"))
	assert.Equal(t, []string{"a soft_deleted 2025-01-31T23:00:00Z", "b soft_deleted 2025-02-12T23:00:00Z"}, summaries(t, batch)[3*chunkObjects:])
}

func TestAnEventMayFillItsLimitButNotPassIt(t *testing.T) {
	padded := func(size int) string { return "{" + strings.Repeat(" ", size-len(grantLine)) + grantLine[1:] }
	assert.Equal(t, 1, accepted(t, padded(maxLine)).Len())
	assert.Equal(t, "1:2: the line is longer than the limit of 1 MiB", refusal(t, grantLine+"\n"+padded(maxLine+1)))
}

func TestAnArrayOnOneLineMayHaveAnySize(t *testing.T) {
	text := "[" + strings.Repeat(grantLine+",", 9999) + grantLine + "]"
	require.Greater(t, len(text), maxLine)
	assert.Equal(t, 10_000, accepted(t, text).Len())
}

func TestBracesAndQuotesInATextDoNotEndTheEvent(t *testing.T) {
	for _, subject := range []string{"a}b", "a{b", `a"}b`, "a]b"} {
		assert.Equal(t, []string{subject + " soft_deleted 2025-03-13T23:00:00Z"}, summaries(t, accepted(t, deletion(subject, "2025-03-14"))))
	}
}

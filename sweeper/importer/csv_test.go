package importer

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const cleanTable = "subject,purpose,granted_at,withdrawn_at,photos\n" +
	"007,biometric,2025-01-02,,007/café.jpg\n" +
	"Zoë,account,2025-03-14,2025-04-05,\n"

func TestCSVAsPeopleSaveIt(t *testing.T) {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanTable) }
	dates := func(a, b, c string) string { return with("2025-01-02", a, "2025-03-14", b, "2025-04-05", c) }
	for name, text := range map[string]string{
		"clean":                 cleanTable,
		"semicolons":            with(",", ";"),
		"tabs":                  with(",", "\t"),
		"bars":                  with(",", " | "),
		"sep line":              "sep=~\n" + with(",", "~"),
		"mark and CRLF":         byteOrderMark + with("\n", "\r\n"),
		"CR":                    with("\n", "\r"),
		"no last newline":       strings.TrimSpace(cleanTable),
		"UTF-16":                encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with(",", "\t", "\n", "\r\n")),
		"Windows-1252":          encoded(t, charmap.Windows1252, cleanTable),
		"no-break spaces":       with("007,", "007\u00a0,"),
		"the same in Windows":   encoded(t, charmap.Windows1252, with("007,", "007\u00a0,")),
		"title":                 "Subject,Export for March\n\"Draft\n,,,,\n" + cleanTable,
		"empty rows":            "\n" + with("\n", "\n\n,,,,\n  \n"),
		"headings":              with("subject", " SUBJECT ", "granted_at", "Granted At", "withdrawn_at", "withdrawnAt", "photos", "Photos"),
		"wrapped heading":       with("granted_at", "\"Granted\nat\""),
		"capital purposes":      with("biometric", "Biometric"),
		"NULL and N/A":          with(",,", ",NULL,", ",\n", ",N/A\n"),
		"MySQL's nulls":         with(",,", ",0000-00-00 00:00:00,", ",\n", ",\\N\n"),
		"quotes":                with("007,", `"007", `, "Zoë", `"Zoë"`),
		"id kept as a formula":  with("007,", `"=""007""",`),
		"rows end in a comma":   with(".jpg\n", ".jpg,\n", ",\n", ",,\n"),
		"joined exports":        with("Zoë", byteOrderMark+"subject,purpose,granted_at,withdrawn_at,photos\nZoë"),
		"day first, told later": dates("02.01.2025", "14.03.2025", "05.04.2025"),
		"month first":           dates("1/2/2025", "3/14/2025", "4/5/2025"),
		"month names":           dates("2-Jan-25", `"March 14, 2025"`, "5 April 2025"),
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, []string{
				"007 consent_granted 2025-01-01T23:00:00Z biometric",
				"007 item_added 2025-01-01T23:00:00Z biometric photos 007/café.jpg",
				"Zoë consent_granted 2025-03-13T23:00:00Z account",
				"Zoë consent_withdrawn 2025-04-04T22:00:00Z account",
			}, summaries(t, accepted(t, text)))
		})
	}
}

func TestASeparatorNeverBecomesPartOfAnId(t *testing.T) {
	for _, text := range []string{"subject;\n007;\n", ";subject\n0;007\n", "subject|\n007|\n"} {
		assert.Equal(t, []string{"007 subject_created migration"}, summaries(t, accepted(t, text)), text)
	}
}

func TestCSVKeepsIdsAsWritten(t *testing.T) {
	for _, id := range []string{"007", "7", "1e3", "12E45", "1.5", "12345678901234567891", "TRUE", "NA", "2025-01-02", "e\u0301", "'7"} {
		assert.Equal(t, []string{id + " subject_created migration"}, summaries(t, accepted(t, "subject\n"+id)))
	}
}

func TestCSVFaultsNameCauseAndPlace(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"no subject column", "id,deleted_at\n7,\n", "1: is neither JSON events nor CSV with a column named subject"},
		{"column twice", "Title\nsubject,deleted_at,Deleted At\n", "1:2: columns 2 and 3 are both named deleted_at"},
		{"events", "type,subject,at\n", "1:1: the columns type and at belong to events"},
		{"no id", "subject,photos\nNULL,a.jpg\n", "1:2: subject: has no value"},
		{"exponent", "subject\n1.23457E+18\n", `1:2: subject: "1.23457E+18" looks like an id that was retyped`},
		{"decimal point", "subject,voices\na,42.0\n", `1:2: voices: "42.0" looks like an id that was retyped`},
		{"formula", "subject\n#REF!\n", "1:2: subject: #REF! is a spreadsheet's error"},
		{"lost letter", "subject\nZo\ufffd\n", "1:2: subject: has lost a character"},
		{"mixed encodings", "subject\nZo\xeb\nZoë\n", "1:3: the file mixes UTF-8"},
		{"short row", "subject,photos,deleted_at\na,a.jpg\n", "1:2: the header has 3 cells but this row 2"},
		{"long row", "subject,photos\na,a,b.jpg\n", "1:2: the header has 2 cells but this row 3"},
		{"split cell", "subject,photos,voices\na,a.jpg,\nb,b,c.jpg,\n", "1:3: the header has 3 cells, line 2 has 3 and this row 4"},
		{"split cell first", "subject,photos,voices\nb,b,c.jpg,\na,a.jpg,\n", "1:3: the header has 3 cells, line 2 has 4 and this row 3"},
		{"open quote", "subject,photos\na,\"a.jpg\nb,b.jpg\n", "1:2: a quote is misplaced or not closed"},
		{"line after a wrapped cell", "Title\n\nsubject,note,deleted_at\na,\"x\ny\",\nb,,soon\n", `1:6: deleted_at: "soon" is not a time`},
		{"ahead", "subject,deleted_at\na,2030-01-01\n", "1:2: deleted_at: 2029-12-31T23:00:00Z is more than a day ahead"},
		{"long ref", "subject,photos\na," + strings.Repeat("x", 1025), "1:2: photos: has 1025 bytes; the limit is 1024"},
		{"ambiguous", "subject,deleted_at\na,01/02/2025\nb,03/04/2025\n", `1:2: deleted_at: "01/02/2025" could have the day or the month first, and no other date`},
		{"both orders", "subject,deleted_at\na,13/02/2025\nb,02/13/2025\n", `1:3: deleted_at: "02/13/2025" has day and month the other way round`},
	} {
		t.Run(c.name, func(t *testing.T) { assert.Contains(t, refusal(t, c.text), c.want) })
	}
}

func TestARowMayFillItsLimitButNotPassIt(t *testing.T) {
	table := func(size int) string { return "subject,note\na," + strings.Repeat("x", size-2) + "\nb,\n" }
	assert.Equal(t, 2, accepted(t, table(maxLine)).Len())
	assert.Contains(t, refusal(t, table(maxLine+1)), "1:2: the line is longer than the limit of 1 MiB")
}

func TestWhatIsLeftOutIsNamedInAWarning(t *testing.T) {
	batch := accepted(t, "Export\nsubject,Email,shop,photos,\nZo\xeb,z@example.com,1,none,call back\n")
	assert.Equal(t, []string{"Zoë subject_created migration"}, summaries(t, batch))
	warnings := strings.Join(batch.Warnings(), "\n")
	for _, want := range []string{"above the header in line 2", `"Email", "shop"`, "as no ref (cells: 1)", "column 5, which has no name", "Windows-1252"} {
		assert.Contains(t, warnings, want)
	}
	assert.Empty(t, accepted(t, cleanTable).Warnings())
}

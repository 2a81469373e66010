package report

import (
	"bytes"
	"context"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// letterWidth is the most characters in a line of the letter's text, which suits an email.
const letterWidth = 76

// Letter is what to tell a person about a complete erasure. It is made from the certificate alone, so it
// claims no more than that does. It names no operator.
type Letter struct {
	Case    string `json:"case"`
	Subject string `json:"subject"`
	// Text and HTML say the same. HTML is a whole page that needs nothing but the style that StyleHash names.
	Text string `json:"text"`
	HTML string `json:"html"`
}

// NewLetter writes the letter for a complete case. It refuses whatever NewCertificate refuses.
func NewLetter(ctx context.Context, engine *sweeper.Engine, caseID string) (*Letter, error) {
	certificate, err := NewCertificate(ctx, engine, caseID)
	if err != nil {
		return nil, err
	}
	return certificate.letter(engine.Policy().Zone)
}

// WriteText writes the letter as plain text.
func (l *Letter) WriteText(w io.Writer) error {
	_, err := io.WriteString(w, l.Text)
	return err
}

// WriteHTML writes the letter as a page.
func (l *Letter) WriteHTML(w io.Writer) error {
	_, err := io.WriteString(w, l.HTML)
	return err
}

// passage is a paragraph of the letter, which a list may follow.
type passage struct {
	Text string
	List []string
}

func (c *Certificate) letter(zone *time.Location) (*Letter, error) {
	passages := letterWriter{Certificate: c, zone: zone}.passages()
	var page bytes.Buffer
	if err := writePage(&page, "letter.html", passages); err != nil {
		return nil, err
	}
	var paragraphs []string
	for _, p := range passages {
		paragraph := wrap(p.Text, "", "")
		for _, entry := range p.List {
			paragraph += wrap(entry, "- ", "  ")
		}
		paragraphs = append(paragraphs, paragraph)
	}
	return &Letter{Case: c.Case, Subject: c.Subject, Text: strings.Join(paragraphs, "\n"), HTML: page.String()}, nil
}

// letterWriter puts a certificate into sentences for the person.
type letterWriter struct {
	*Certificate
	zone *time.Location
}

func (w letterWriter) date(t lifecycle.Time) string { return longDate(t, w.zone) }

func (w letterWriter) passages() []passage {
	stays := w.whatStays()
	unsearched := w.whatWasNotSearched()
	later := w.whatHappenedLater()
	caveats := w.caveats()

	data := "your personal data"
	if w.Scope != "full" {
		data = "the data that we kept about you for the purpose “" + spaced(w.Scope) + "”"
	}
	opening := w.occasion() + " On " + w.date(w.CompletedAt) + " we completed the erasure of " + data
	if len(stays)+len(unsearched)+len(later)+len(caveats) > 0 {
		opening += ", with the exceptions below"
	}
	opening += "."
	if w.Scope != "full" {
		opening += " Data that we keep for any other purpose is not affected."
	}

	erased := "What we erased:"
	if len(stays) > 0 {
		erased = "What we erased, apart from what stays:"
	}
	passages := []passage{{Text: "Hello,"}, {Text: strings.TrimSpace(opening)}}
	for _, p := range []passage{
		{erased, w.whatWasErased()},
		{"What stays, and why:", stays},
		{"What we did not search:", unsearched},
		{"What happened afterwards:", later},
		{"Please also note:", caveats},
	} {
		if len(p.List) > 0 {
			passages = append(passages, p)
		}
	}
	backups := "Our backups may hold copies of the erased data until " + w.date(w.BackupWindowExpiresAt) + "."
	if w.BackupWindowExpiresAt < w.IssuedAt {
		backups = "The period in which our backups could hold copies ended on " + w.date(w.BackupWindowExpiresAt) + "."
	}
	return append(passages,
		passage{Text: backups},
		passage{Text: "We keep a record that shows that this erasure took place. It holds your reference in our systems, dates and counts, " +
			"but none of the erased data. We keep the record of each request for five years after our answer."},
		passage{Text: "If you write to us about this, please quote " + w.Case + "."})
}

// occasion says why the data was erased. It is empty for a trigger whose meaning sweeperd does not know.
func (w letterWriter) occasion() string {
	switch w.Trigger {
	case lifecycle.TriggerRTBF:
		return "You asked us to erase your data."
	case lifecycle.TriggerWithdrawal:
		return "You withdrew your consent."
	case lifecycle.TriggerSoftDelete:
		return "Your account was deleted."
	case lifecycle.TriggerRetention:
		return "The time for which we keep your data has ended."
	case lifecycle.TriggerKeepEnded:
		return "Our duty to keep some of your data has ended. This letter is about that data only."
	case lifecycle.TriggerReappeared:
		return "We found data of yours after an earlier erasure. This letter is about that data only."
	}
	return ""
}

func (w letterWriter) whatWasErased() (entries []string) {
	for _, processor := range w.Processors {
		records, hasCount := w.Cascade[processor]
		foundNothing := hasCount && records == 0 || w.RecordsErased == 0
		unsearched := slices.Contains(w.NotSearched, processor)
		entry := "Your data in " + spaced(processor)
		if unsearched || slices.ContainsFunc(w.Retained, func(r Retained) bool { return r.Processor == processor }) {
			entry = "Part of your data in " + spaced(processor)
		}
		byHand := slices.IndexFunc(w.Confirmations, func(c Confirmation) bool { return c.Processor == processor })
		switch {
		case byHand >= 0:
			entry += ". This was done by hand, and confirmed on " + w.date(w.Confirmations[byHand].At) + "."
		case foundNothing && unsearched:
			continue
		case foundNothing:
			entry = "In " + spaced(processor) + " we found nothing to erase."
		case hasCount:
			entry += " (" + counted(records, "record") + ")."
		default:
			entry += "."
		}
		entries = append(entries, entry)
	}
	switch {
	case len(entries) > 0:
		return entries
	case w.RecordsErased > 0: // older rows do not name a processor that also retained something
		return []string{"Part of your data (" + counted(w.RecordsErased, "record") + ")."}
	}
	return []string{"Nothing. We found no data that we could erase."}
}

func (w letterWriter) whatStays() (entries []string) {
	for _, kept := range w.Kept {
		until := "We cannot yet say until when."
		if kept.Until != 0 {
			until = "It stays until " + w.date(kept.Until) + ", and is erased after that."
		}
		entries = append(entries, "We must keep “"+spaced(kept.What)+"” "+basisWords(kept.Basis)+". "+until)
	}
	for _, stays := range w.Stays {
		entries = append(entries, "In "+spaced(stays.Processor)+": "+stays.What)
	}
	for _, retained := range w.Retained {
		entries = append(entries, "Any data in "+spaced(retained.Processor)+" that also belongs to another person or to "+
			"another consent was left there, for as long as it is needed for that.")
	}
	return entries
}

func (w letterWriter) whatWasNotSearched() (entries []string) {
	for _, processor := range w.NotSearched {
		entries = append(entries, "In "+spaced(processor)+", data can be found by a detail such as your email address. "+
			"We did not have that detail for you, so we could not search by it.")
	}
	for _, place := range w.PlacesNotSearched {
		entries = append(entries, "We did not search “"+place+"”, where we kept files in the past. Our staff found that what is left there belongs to nobody.")
	}
	return entries
}

func (w letterWriter) whatHappenedLater() (entries []string) {
	if w.Unconfirmed != "" {
		entries = append(entries, "When we wrote this letter we looked again, and could not confirm that all of the data is still gone.")
	}
	for _, later := range w.LaterCases {
		entry := "We learned of more data of yours."
		switch later.Cause {
		case lifecycle.CauseReappeared:
			entry = "We found data of yours again."
		case lifecycle.TriggerKeepEnded:
			entry = "Our duty to keep some of your data ended."
		}
		if later.CompletedAt != 0 {
			entry += " Its erasure was completed on " + w.date(later.CompletedAt) + ", under the reference " + later.Case + "."
		} else {
			entry += " It has not been erased."
		}
		entries = append(entries, entry)
	}
	return entries
}

// caveats has a sentence for every caveat of the certificate, also for one that it does not know.
func (w letterWriter) caveats() (entries []string) {
	known := map[string]string{
		"not_overwritten_hard_link": "We removed a file whose content is also stored under another name. That content is still there.",
		"link_not_followed":         "We removed a link to a file, but not the file that it pointed to.",
		"shared_in_voice_library":   "A voice had been shared in our provider's library, where those who saved it can keep it for up to two years.",
		"not_visible_to_this_key":   "We did not find a voice at our provider, but our access there may not show every voice.",
	}
	for _, code := range slices.Sorted(maps.Keys(w.Caveats)) {
		if code == lifecycle.NoteNotSearched && len(w.NotSearched) > 0 || code == lifecycle.NoteIdentifierShared && len(w.Retained) > 0 {
			continue // an earlier passage has named these places
		}
		entry, ok := known[code]
		if !ok {
			entry = "Our record of the erasure has the remark “" + spaced(code) + "”."
		}
		entries = append(entries, entry)
	}
	if w.AcceptedBreak != "" {
		entries = append(entries, "A part of our earlier records about you could not be verified.")
	}
	return entries
}

// wrap breaks a text into lines. The first line starts with lead, and the others with indent.
func wrap(text, lead, indent string) string {
	var lines []string
	line := lead
	for i, word := range strings.Fields(text) {
		switch {
		case i == 0:
			line += word
		case len([]rune(line+" "+word)) > letterWidth:
			lines = append(lines, line)
			line = indent + word
		default:
			line += " " + word
		}
	}
	return strings.Join(append(lines, line), "\n") + "\n"
}

package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/datazip"
	"sweeperd/sweeper/lifecycle"
)

// maxListed limits the files and the omissions that index.html lists. The manifest has them all.
const maxListed = 1000

// ownRecords is the archive's records.json: what sweeperd itself knows of the person. It leaves out the names
// of operators and authorities, and their notes, because those are other people's data.
type ownRecords struct {
	Subject   string                `json:"subject"`
	Status    string                `json:"status"`
	CreatedAt lifecycle.Time        `json:"created_at"`
	DeletedAt lifecycle.Time        `json:"deleted_at"`
	ErasedAt  lifecycle.Time        `json:"erased_at"`
	Consents  map[string]ownConsent `json:"consents"`
	Items     []sweeper.Item        `json:"items"`
	Erasures  []ownErasure          `json:"erasures"`
	Holds     []ownHold             `json:"holds"`
	Requests  []ownRequest          `json:"requests"`
	// Notes are the IP addresses from which the person withdrew a consent.
	Notes []sweeper.Note `json:"notes"`

	now lifecycle.Time
}

type ownConsent struct {
	Status         string         `json:"status"`
	GrantedAt      lifecycle.Time `json:"granted_at"`
	LastActivityAt lifecycle.Time `json:"last_activity_at"`
	RetentionUntil lifecycle.Time `json:"retention_until"`
	WithdrawnAt    lifecycle.Time `json:"withdrawn_at"`
}

type ownErasure struct {
	Case        string           `json:"case"`
	Purpose     *string          `json:"purpose"`
	Trigger     string           `json:"trigger"`
	Status      lifecycle.Status `json:"status"`
	StartedAt   lifecycle.Time   `json:"started_at"`
	DeadlineAt  lifecycle.Time   `json:"deadline_at"`
	CompletedAt lifecycle.Time   `json:"completed_at"`
}

type ownHold struct {
	Purpose *string        `json:"purpose"`
	Basis   string         `json:"basis"`
	Since   lifecycle.Time `json:"since"`
}

type ownRequest struct {
	Kind        string         `json:"kind"`
	Status      string         `json:"status"`
	RequestedAt lifecycle.Time `json:"requested_at"`
	DueAt       lifecycle.Time `json:"due_at"`
	RespondedAt lifecycle.Time `json:"responded_at"`
}

func newOwnRecords(h *sweeper.Holdings, manifest *dataManifest) *ownRecords {
	r := &ownRecords{
		Subject: manifest.Subject, Status: h.Status, CreatedAt: h.CreatedAt, DeletedAt: h.DeletedAt, ErasedAt: h.ScrubbedAt, Items: h.Items, now: h.ExportedAt,
		Consents: map[string]ownConsent{}, Erasures: []ownErasure{}, Holds: []ownHold{}, Requests: []ownRequest{}, Notes: []sweeper.Note{},
	}
	for purpose, k := range h.Consent {
		r.Consents[purpose] = ownConsent{k.Status, k.GrantedAt, k.LastActivityAt, k.RetentionUntil, k.WithdrawnAt}
	}
	for _, c := range h.Cases {
		r.Erasures = append(r.Erasures, ownErasure{c.ID, c.Purpose, c.Trigger, c.Status, c.StartedAt, c.DeadlineAt, c.CompletedAt})
	}
	for _, hold := range h.Holds {
		if hold.ReleasedAt == 0 {
			r.Holds = append(r.Holds, ownHold{hold.Purpose, hold.Basis, hold.PlacedAt})
		}
	}
	for _, request := range h.Requests {
		r.Requests = append(r.Requests, ownRequest{request.Kind, request.Status, request.RequestedAt, request.DueAt, request.RespondedAt})
	}
	for _, note := range h.Notes {
		if note.Kind == "ip" {
			r.Notes = append(r.Notes, note)
		}
	}
	return r
}

// dataIndex is what index.html says.
type dataIndex struct {
	Subject, Date string
	Purposes      []indexPurpose
	Places        []indexPlace
	LeftOut       []datazip.Omission
	MoreLeftOut   int
	Missing       []datazip.Gap
	BackupWindow  string
}

type indexPurpose struct {
	Name, Where string
	HowLong     []string
}

type indexPlace struct {
	Name, Summary string
	// Rules say how long some of the place's data is kept, whatever its purpose.
	Rules []string
	Files []indexFile
	More  int
}

type indexFile struct{ Name, Link, Size string }

func newDataIndex(policy *lifecycle.Policy, rules []sweeper.ExpireRule, manifest *dataManifest, records *ownRecords) *dataIndex {
	index := &dataIndex{
		Subject: manifest.Subject, Date: longDate(manifest.ExportedAt, policy.Zone), Missing: manifest.Missing,
		LeftOut: manifest.LeftOut[:min(len(manifest.LeftOut), maxListed)], MoreLeftOut: max(0, len(manifest.LeftOut)-maxListed),
		BackupWindow: periodWords(policy.BackupWindow),
	}
	files := map[string][]datazip.File{}
	for _, file := range manifest.Files {
		files[file.Processor] = append(files[file.Processor], file)
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		place := newIndexPlace(name, files[name])
		for _, rule := range rules {
			if rule.Processor == name && reaches(rule, files[name]) {
				place.Rules = append(place.Rules, ruleWords(rule))
			}
		}
		index.Places = append(index.Places, place)
	}
	for _, purpose := range relevantPurposes(policy, records, files) {
		index.Purposes = append(index.Purposes, indexPurpose{
			Name: spaced(purpose), Where: spaced(strings.Join(policy.Purposes[purpose].Processors, ", ")), HowLong: howLong(policy, records, purpose),
		})
	}
	return index
}

// relevantPurposes lists the purposes that the person has a consent or an item for. For a place that has
// data although none of those uses it, it adds every purpose that does.
func relevantPurposes(policy *lifecycle.Policy, records *ownRecords, files map[string][]datazip.File) []string {
	known := map[string]bool{}
	for purpose := range records.Consents {
		known[purpose] = true
	}
	for _, item := range records.Items {
		known[item.Purpose] = true
	}
	relevant := maps.Clone(known)
	for processor := range files {
		var users []string
		for name, purpose := range policy.Purposes {
			if slices.Contains(purpose.Processors, processor) {
				users = append(users, name)
			}
		}
		if !slices.ContainsFunc(users, func(name string) bool { return known[name] }) {
			for _, name := range users {
				relevant[name] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(relevant))
}

// howLong says, in sentences for the person, how long a purpose's data is kept.
func howLong(policy *lifecycle.Policy, records *ownRecords, purpose string) (sentences []string) {
	date := func(t lifecycle.Time) string { return longDate(t, policy.Zone) }
	covers := func(scope *string) bool { return scope == nil || *scope == purpose }
	k := records.Consents[purpose]
	if k.GrantedAt != 0 {
		sentences = append(sentences, "We have kept it since "+date(k.GrantedAt)+".")
	}
	for _, hold := range records.Holds {
		if covers(hold.Purpose) {
			return append(sentences, "We must keep it for now "+basisWords(hold.Basis)+". No end date is set.")
		}
	}
	if basis := policy.Purposes[purpose].MustKeep; basis != "" && k.RetentionUntil > records.now {
		return append(sentences, "We must keep it until "+date(k.RetentionUntil)+" "+basisWords(basis)+", even if you ask us to erase it.")
	}
	var erasedAt lifecycle.Time
	for _, c := range records.Erasures {
		if covers(c.Purpose) && (c.Status == lifecycle.StatusPending || c.Status == lifecycle.StatusInProgress) {
			return append(sentences, "It is due to be erased by "+date(c.DeadlineAt-1)+".")
		}
		if covers(c.Purpose) && c.CompletedAt > k.GrantedAt {
			erasedAt = max(erasedAt, c.CompletedAt)
		}
	}
	retain := policy.Purposes[purpose].Retain
	switch {
	case erasedAt != 0:
		return []string{"Its erasure was completed on " + date(erasedAt) + ". This folder has whatever remains."}
	case k.RetentionUntil != 0 && k.Status == "granted":
		sentences = append(sentences, "As things stand, we keep it until "+date(k.RetentionUntil)+" and then erase it.")
	case k.RetentionUntil != 0 && k.Status == "expired":
		sentences = append(sentences, "The time for keeping it ended on "+date(k.RetentionUntil)+", so it is due to be erased.")
	case !retain.IsZero():
		sentences = append(sentences, "We keep it for "+periodWords(retain)+" after your consent or your last activity.")
	default:
		sentences = append(sentences, "It has no fixed end date. We keep it until you withdraw your consent or ask us to erase it.")
	}
	return sentences
}

// reaches reports whether an expire rule applies to any of the files or tables.
func reaches(rule sweeper.ExpireRule, files []datazip.File) bool {
	withoutSchema := func(table string) string { return table[strings.LastIndex(table, ".")+1:] }
	return slices.ContainsFunc(files, func(file datazip.File) bool {
		if rule.Table != "" {
			return strings.EqualFold(withoutSchema(file.Name), withoutSchema(rule.Table))
		}
		return rule.Under == "." || strings.HasPrefix(file.Name, strings.TrimSuffix(rule.Under, "/")+"/")
	})
}

// ruleWords says how long an expire rule keeps its data.
func ruleWords(rule sweeper.ExpireRule) string {
	howLong := periodWords(rule.Keep) + " from its date"
	if rule.FromEndOfYear {
		howLong = periodWords(rule.Keep) + " from the end of its year"
	}
	if rule.MustKeep != "" {
		return "We must keep each entry of “" + spaced(rule.Name) + "” for " + howLong + " " + basisWords(rule.MustKeep) + ", even if you ask us to erase your data."
	}
	return "We keep each entry of “" + spaced(rule.Name) + "” for " + howLong + "."
}

func newIndexPlace(name string, files []datazip.File) indexPlace {
	place := indexPlace{Name: name, More: max(0, len(files)-maxListed)}
	var bytes int64
	for i, file := range files {
		bytes += file.Bytes
		if i >= maxListed {
			continue
		}
		listed := indexFile{Name: file.Name, Link: relativeLink(file.Path), Size: sizeWords(file.Bytes)}
		if file.Rows > 0 {
			listed.Size = counted(file.Rows, "row")
			listed.Name += " (for programs)"
			if strings.HasSuffix(file.Path, ".csv") {
				listed.Name = file.Name + " (for a spreadsheet)"
			}
		}
		place.Files = append(place.Files, listed)
	}
	place.Summary = counted(len(files), "file") + ", " + sizeWords(bytes)
	return place
}

func sizeWords(bytes int64) string {
	switch {
	case bytes >= 1e9:
		return fmt.Sprintf("%.1f GB", float64(bytes)/1e9)
	case bytes >= 1e6:
		return fmt.Sprintf("%.1f MB", float64(bytes)/1e6)
	case bytes >= 1e3:
		return fmt.Sprintf("%.0f kB", float64(bytes)/1e3)
	}
	return counted(int(bytes), "byte")
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func longDate(t lifecycle.Time, zone *time.Location) string {
	return t.Std().In(zone).Format("2 January 2006")
}

// spaced makes a configured name easier to read: "general_pii" becomes "general pii".
func spaced(name string) string { return strings.ReplaceAll(name, "_", " ") }

// periodWords spells out a period without the configuration's spelling: "3 years".
func periodWords(p lifecycle.Period) string {
	words, _, _ := strings.Cut(period(p), " (")
	return words
}

// basisWords gives the legal basis of a hold or a duty to keep as a reason.
func basisWords(basis string) string {
	switch basis {
	case "legal_obligation":
		return "because the law requires it"
	case "public_health":
		return "for reasons of public health"
	case "archiving":
		return "for archiving, research or statistics in the public interest"
	case "legal_claims":
		return "to establish, exercise or defend legal claims"
	case "freedom_of_expression":
		return "for freedom of expression and information"
	}
	return "on the basis of " + spaced(basis)
}

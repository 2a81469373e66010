package lifecycle

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits on input, in bytes.
const (
	maxID    = 256
	maxRef   = 1024
	maxCode  = 64
	maxFlags = 1024
	maxNote  = 8192
)

// Bases lists the legal reasons for a hold.
func Bases() []string {
	return []string{"legal_obligation", "public_health", "archiving", "legal_claims", "freedom_of_expression"}
}

// CheckSubject says why an id cannot name a subject.
func CheckSubject(id string) error {
	if err := CheckName(id); err != nil {
		return err
	}
	if strings.ContainsAny(id, `/\`) || id == "." || id == ".." {
		return fmt.Errorf(`%q could lead to another directory; use an id without / or \ that is not . or ..`, id) //nolint:staticcheck // the dots are the ids
	}
	return nil
}

// CheckName says why a text cannot be an id, or the name of a person, hold or authority.
func CheckName(name string) error { return checkLine(name, maxID) }

func checkLine(text string, limit int) error {
	switch {
	case strings.TrimSpace(text) == "":
		return errors.New("is empty")
	case len(text) > limit:
		return fmt.Errorf("has %d bytes; the limit is %d", len(text), limit)
	case !utf8.ValidString(text):
		return errors.New("is not valid UTF-8")
	case strings.ContainsFunc(text, unicode.IsControl):
		return errors.New("holds a control character")
	}
	return nil
}

// CheckCode says why a text is not a short code, such as the name of a purpose, processor or trigger.
func CheckCode(code string) error {
	if err := checkLine(code, maxCode); err != nil {
		return err
	}
	for _, r := range code {
		if r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-.:", r) {
			return fmt.Errorf("%q is not a short code; use letters, digits and _ - . : only", code)
		}
	}
	return nil
}

// CheckNote says why a free text cannot be stored.
func CheckNote(text string) error {
	switch {
	case len(text) > maxNote:
		return fmt.Errorf("has %d bytes; the limit is %d", len(text), maxNote)
	case !utf8.ValidString(text) || strings.ContainsRune(text, 0):
		return errors.New("is not text in UTF-8")
	case strings.ContainsFunc(strings.ReplaceAll(text, "\r\n", "\n"), steersTerminal):
		return errors.New("holds a control character other than a line break or a tab")
	}
	return nil
}

func steersTerminal(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }

// fields returns the required and the optional fields of a type of event.
func (t EventType) fields() (required, optional []string, known bool) {
	switch t {
	case SubjectCreated:
		return nil, []string{"created_by_kind", "created_by_id"}, true
	case ConsentGranted:
		return []string{"purpose"}, []string{"retention_until"}, true
	case ItemAdded, ItemRetracted:
		return []string{"purpose", "processor", "ref"}, nil, true
	case Activity:
		return []string{"purpose"}, nil, true
	case ConsentWithdrawn:
		return []string{"purpose"}, []string{"ip"}, true
	case ConsentChanged:
		return []string{"kind"}, []string{"before", "after"}, true
	case SoftDeleted, SoftDeleteReversed:
		return nil, nil, true
	case ErasureRequested:
		return []string{"trigger"}, []string{"purpose", "deadline_at", "evidence"}, true
	case HoldPlaced:
		return []string{"hold", "basis", "authority"}, []string{"purpose", "review_at"}, true
	case HoldReleased:
		return []string{"hold", "authority"}, nil, true
	}
	return nil, nil, false
}

// Validate says why an event is malformed. It looks at the event and the policy only.
func (e *Event) Validate(p *Policy, now Time) error {
	required, optional, known := e.Type.fields()
	if !known {
		return fmt.Errorf("type: %q is not an event; write subject_created, consent_granted, item_added, item_retracted, activity, "+
			"consent_withdrawn, consent_changed, soft_deleted, soft_delete_reversed, erasure_requested, hold_placed or hold_released", clip(string(e.Type)))
	}
	if err := CheckSubject(e.Subject); err != nil {
		return fmt.Errorf("subject: %w", err)
	}
	if e.ID != "" {
		if err := CheckName(e.ID); err != nil {
			return fmt.Errorf("id: %w", err)
		}
	}
	if e.At > now.Add(day) {
		return fmt.Errorf("at: %s is more than a day ahead; report an event once it has happened", e.At)
	}
	if e.At != 0 {
		if err := checkTime(e.At); err != nil {
			return fmt.Errorf("at: %w", err)
		}
	}
	for _, field := range [...]struct {
		name  string
		given bool
	}{
		{"created_by_kind", e.CreatedByKind != ""}, {"created_by_id", e.CreatedByID != ""}, {"purpose", e.Purpose != ""},
		{"retention_until", e.RetentionUntil != 0}, {"processor", e.Processor != ""}, {"ref", e.Ref != ""}, {"ip", e.IP != ""},
		{"kind", e.Kind != ""}, {"before", len(e.Before) > 0}, {"after", len(e.After) > 0}, {"trigger", e.Trigger != ""},
		{"deadline_at", e.DeadlineAt != 0}, {"evidence", e.Evidence != ""}, {"hold", e.Hold != ""}, {"basis", e.Basis != ""},
		{"authority", e.Authority != ""}, {"review_at", e.ReviewAt != 0},
	} {
		needed := slices.Contains(required, field.name)
		switch {
		case !field.given && needed:
			return fmt.Errorf("%s: is missing; %s needs it", field.name, e.Type)
		case !field.given:
		case !needed && !slices.Contains(optional, field.name):
			return fmt.Errorf("%s: does not belong to %s; remove it", field.name, e.Type)
		default:
			if err := e.checkField(field.name, p); err != nil {
				return fmt.Errorf("%s: %w", field.name, err)
			}
		}
	}
	return nil
}

func (e *Event) checkField(name string, p *Policy) error {
	switch name {
	case "created_by_kind":
		return CheckCode(e.CreatedByKind)
	case "created_by_id":
		return CheckName(e.CreatedByID)
	case "purpose":
		return p.CheckPurpose(e.Purpose)
	case "retention_until":
		return checkTime(e.RetentionUntil)
	case "processor":
		return p.checkProcessor(e.Purpose, e.Processor)
	case "ref":
		return checkLine(e.Ref, maxRef)
	case "ip":
		if _, err := netip.ParseAddr(e.IP); err != nil {
			return errors.New("is not an IP address")
		}
	case "kind":
		return CheckCode(e.Kind)
	case "before":
		return checkFlags(e.Before)
	case "after":
		return checkFlags(e.After)
	case "trigger":
		if slices.Contains([]string{TriggerRetention, TriggerWithdrawal, TriggerSoftDelete, TriggerReappeared}, e.Trigger) {
			return fmt.Errorf("sweeperd opens %s cases itself; write rtbf, court_order or a name of your own", e.Trigger)
		}
		return CheckCode(e.Trigger)
	case "deadline_at":
		return checkTime(e.DeadlineAt)
	case "evidence":
		return CheckNote(e.Evidence)
	case "hold":
		return CheckName(e.Hold)
	case "basis":
		if !slices.Contains(Bases(), e.Basis) {
			return fmt.Errorf("%q is not a basis; write one of %s", clip(e.Basis), strings.Join(Bases(), ", "))
		}
	case "authority":
		return CheckName(e.Authority)
	case "review_at":
		return checkTime(e.ReviewAt)
	}
	return nil
}

// CheckPurpose says why a name is not a configured purpose.
func (p *Policy) CheckPurpose(name string) error {
	if _, ok := p.Purposes[name]; !ok {
		return fmt.Errorf("%q is not configured; write one of %s", clip(name), strings.Join(slices.Sorted(maps.Keys(p.Purposes)), ", "))
	}
	return nil
}

func (p *Policy) checkProcessor(purpose, name string) error {
	switch {
	case !p.uses(purpose, name):
		return fmt.Errorf("%q is not a processor of purpose %s; write one of %s", clip(name), purpose, strings.Join(p.Purposes[purpose].Processors, ", "))
	case !p.Processors[name].Items:
		return fmt.Errorf("%s erases by subject id and takes no items", name)
	}
	return nil
}

// checkTime refuses the placeholders that databases write for "none": they would read as long expired.
func checkTime(t Time) error {
	if year := t.Std().Year(); year <= 1970 || year > 9999 {
		return fmt.Errorf("%s looks like a placeholder; write the real time or leave it out", t)
	}
	return nil
}

// checkFlags accepts JSON that holds only flags, small integers and short codes. It keeps free text
// out of the audit trail, which is never erased.
func checkFlags(raw json.RawMessage) error {
	if len(raw) > maxFlags {
		return fmt.Errorf("has %d bytes; the limit is %d", len(raw), maxFlags)
	}
	if !json.Valid(raw) {
		return errors.New("is not JSON")
	}
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		switch value := token.(type) {
		case string:
			if value != "" && CheckCode(value) != nil {
				return errors.New("holds free text; send flags and short codes only")
			}
		case json.Number:
			if n, err := value.Int64(); err != nil || n > 1<<53-1 || n < 1-1<<53 {
				return errors.New("holds a number that is not a small integer; send flags and short codes only")
			}
		}
	}
	return nil
}

// clip keeps an error short when the bad value is long.
func clip(text string) string {
	if len(text) > maxCode {
		return strings.ToValidUTF8(text[:maxCode], "") + "…"
	}
	return text
}

package lifecycle

import "slices"

// IdentifierSource says from which column of which processor an identifier is read.
type IdentifierSource struct {
	Processor     string
	Table         string
	SubjectColumn string
	Column        string
}

// IdentifierState is what is known of one of a subject's identifiers.
type IdentifierState string

// The states of an identifier.
const (
	// IdentifierKnown has a value.
	IdentifierKnown IdentifierState = "known"
	// IdentifierEmpty means that the subject's row has no value, or that an operator has confirmed that there is none.
	IdentifierEmpty IdentifierState = "empty"
	// IdentifierMissing means that the row was gone or scrubbed before a value could be read.
	IdentifierMissing IdentifierState = "missing"
)

// The notes of a task that could not use an identifier.
const (
	NoteNotSearched      = "not_searched"
	NoteIdentifierShared = "identifier_shared"
)

// IsIdentifierNote reports whether a task's note says that an identifier was not used.
func IsIdentifierNote(note string) bool {
	return note == NoteNotSearched || note == NoteIdentifierShared
}

// KindIdentifierGiven is the audit row of an operator who gave an identifier's value, or confirmed that there is none.
const KindIdentifierGiven = "identifier_given"

// CodeNoOpenCase refuses an identifier for a subject that no erasure is waiting for.
const CodeNoOpenCase = "no_open_case"

// Identifier is one captured value of an identifier, or the record that none was found.
type Identifier struct {
	No    int
	Name  string
	State IdentifierState
	// Digest is keyed, of the name and the value. It shows which subjects share a value.
	Digest string
	Value  Personal
	// ReadFor is the subject's newest case at the last reading. A later case needs a new reading.
	ReadFor int
}

// Usable reports whether the ledger still holds the value.
func (i *Identifier) Usable() bool { return i.State == IdentifierKnown && !i.Value.Cleared }

// IdentifierValue is a value with its digest.
type IdentifierValue struct{ Text, Digest string }

// IdentifierReading is what the application's database holds of one identifier of a subject.
type IdentifierReading struct {
	Name   string
	Values []IdentifierValue
	// Lost is true if the row is missing, or shows that it was scrubbed.
	Lost bool
	// Scrubbable is true if the source's own steps clear the column.
	Scrubbable bool
}

// IdentifierState says what is known of an identifier. One that was never read counts as missing,
// and so does one whose values have been cleared.
func (s *Subject) IdentifierState(name string) IdentifierState {
	state := IdentifierMissing
	for i := range s.Identifiers {
		record := &s.Identifiers[i]
		switch {
		case record.Name != name:
		case record.Usable():
			return IdentifierKnown
		case record.State == IdentifierEmpty:
			state = IdentifierEmpty
		default:
			state = IdentifierMissing
		}
	}
	return state
}

// CaptureIdentifier adds the values of a reading to those that were captured before. It writes no
// audit row, since the audit trail must not tell of identifiers.
func (s *Subject) CaptureIdentifier(p *Policy, reading IdentifierReading) {
	for _, value := range reading.Values {
		s.addIdentifierValue(reading.Name, value)
	}
	if s.IdentifierState(reading.Name) == IdentifierMissing {
		// An empty column says nothing if sweeperd's own scrub may have emptied it.
		scrubbed := reading.Scrubbable && s.wasScrubbedIn(p.Identifiers[reading.Name].Processor)
		if reading.Lost || scrubbed {
			s.markIdentifier(reading.Name, IdentifierMissing)
		} else {
			s.markIdentifier(reading.Name, IdentifierEmpty)
		}
	}
	s.lastIdentifier(reading.Name).ReadFor = len(s.Cases)
}

func (s *Subject) addIdentifierValue(name string, value IdentifierValue) {
	if slices.ContainsFunc(s.Identifiers, func(known Identifier) bool { return known.Usable() && known.Digest == value.Digest }) {
		return
	}
	s.Identifiers = append(s.Identifiers, Identifier{
		No:     len(s.Identifiers) + 1,
		Name:   name,
		State:  IdentifierKnown,
		Digest: value.Digest,
		Value:  Personal{Text: value.Text},
	})
}

// markIdentifier records that an identifier has no value, unless its last record says the same.
func (s *Subject) markIdentifier(name string, state IdentifierState) {
	if last := s.lastIdentifier(name); last == nil || last.State != state {
		s.Identifiers = append(s.Identifiers, Identifier{No: len(s.Identifiers) + 1, Name: name, State: state, Value: Personal{Cleared: true}})
	}
}

func (s *Subject) lastIdentifier(name string) *Identifier {
	for i := len(s.Identifiers) - 1; i >= 0; i-- {
		if s.Identifiers[i].Name == name {
			return &s.Identifiers[i]
		}
	}
	return nil
}

// wasScrubbedIn reports whether an erasure by subject id has changed anything in the processor.
func (s *Subject) wasScrubbedIn(processor string) bool {
	return slices.ContainsFunc(s.Tasks, func(t Task) bool { return t.Processor == processor && t.Item == 0 && t.Count > 0 })
}

// GiveIdentifier records the values that an operator knows. With no values, the operator confirms
// that the subject has none.
func (s *Subject) GiveIdentifier(name string, values []IdentifierValue, operator string) error {
	if !slices.ContainsFunc(s.Cases, func(c Case) bool { return c.Open() }) {
		return Refuse(CodeNoOpenCase, "the subject has no open case, and identifiers are stored only for an erasure")
	}
	entry := Entry{Kind: KindIdentifierGiven, Names: []string{operator}, Reason: name, Items: len(values)}
	if len(values) == 0 {
		if s.IdentifierState(name) == IdentifierKnown {
			return Refuse(CodeNothingToDo, "a value of %s was captured for this subject, and it will be used", name)
		}
		s.markIdentifier(name, IdentifierEmpty)
	}
	for _, value := range values {
		s.addIdentifierValue(name, value)
	}
	s.log(entry)
	return nil
}

// clearIdentifiers clears every value once no case is open or within its backup window.
func (s *Subject) clearIdentifiers() {
	if slices.ContainsFunc(s.Cases, func(c Case) bool { return c.Open() || c.Rechecking }) {
		return
	}
	for i := range s.Identifiers {
		s.Identifiers[i].Value.Cleared = true
	}
}

// IdentifierDemand says how the subject's open work in a processor treats identifiers.
type IdentifierDemand int

// The demands.
const (
	// IdentifiersOptional uses the values that are known, and goes on without those that are not.
	IdentifiersOptional IdentifierDemand = iota
	// IdentifiersRequired keeps the task open while an identifier is missing.
	IdentifiersRequired
	// IdentifiersWithheld uses none. Data that only an identifier finds after an erasure may be that
	// of a person who came back under a new id, so it must not go without an approval.
	IdentifiersWithheld
)

// IdentifierDemand looks at the open tasks that erase by subject id in a processor.
func (s *Subject) IdentifierDemand(processor string) IdentifierDemand {
	demand := IdentifiersOptional
	approved := false
	for _, t := range s.Tasks {
		c := &s.Cases[t.Case-1]
		if t.Processor != processor || t.Item != 0 || t.Outcome != "" || !c.Open() {
			continue
		}
		switch {
		case c.Cause != CauseReappeared && c.Cause != CauseLateItem && s.ScrubbedAt == 0, c.finishesDuty():
			return IdentifiersRequired
		case c.ApprovalsNeeded > 0:
			approved = true
		default:
			demand = IdentifiersWithheld
		}
	}
	if approved {
		return IdentifiersOptional
	}
	return demand
}

// needApprovalFor makes a new case wait for an approval if only an identifier found some of its data.
func (c *Case) needApprovalFor(sightings []Sighting) {
	if slices.ContainsFunc(sightings, func(seen Sighting) bool { return seen.ByIdentifier }) {
		c.ApprovalsNeeded = max(c.ApprovalsNeeded, 1)
	}
}

// RemainsIn reports whether the subject's data in a processor must stay, so that nobody else may be
// erased there by a value that they share. A subject stops remaining when its own intent commits.
// Otherwise two subjects of one batch would each keep the data for the other.
func (s *Subject) RemainsIn(p *Policy, processor string) bool {
	if s.ChainBroken || s.InDoubt() || slices.ContainsFunc(s.Holds, func(h Hold) bool { return h.ReleasedAt == 0 }) {
		return true
	}
	if s.keepsIn(processor) && s.firstOpen((*Case).finishesDuty) == nil {
		return true
	}
	if s.ScrubbedAt != 0 {
		return false
	}
	return !slices.ContainsFunc(s.Tasks, func(t Task) bool {
		c := &s.Cases[t.Case-1]
		going := c.Status == StatusComplete || (c.Open() && !isVeto(c.Blocker))
		return t.Processor == processor && t.Item == 0 && going && !s.Shares(p, c, processor)
	})
}

// ErasedIn reports whether the subject's last erasure by id left nothing in a processor, and nothing of the
// subject may have come since. Until then, what an identifier finds there may be this subject's.
func (s *Subject) ErasedIn(p *Policy, processor string) bool {
	for _, t := range slices.Backward(s.Tasks) {
		if t.Processor == processor && t.Item == 0 {
			return t.Outcome.Gone() && !s.RemainsIn(p, processor)
		}
	}
	return false
}

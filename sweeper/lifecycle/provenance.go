package lifecycle

import (
	"cmp"
	"fmt"
)

// createdBySelf is the created_by_kind of a person who signed up on their own.
const createdBySelf = "self"

// creator returns who created a subject. A person who signed up is their own creator unless an id is given.
func creator(subject, kind, id string) string {
	if kind == createdBySelf {
		return cmp.Or(id, subject)
	}
	return id
}

// create records a subject's provenance, which is set once. It returns a warning if the event
// contradicts the provenance that is already recorded.
func (s *Subject) create(e *Event) (warning string) {
	e.CreatedByID = creator(s.ID, e.CreatedByKind, e.CreatedByID)
	if s.CreatedByKind != "" || s.CreatedByID != "" || s.ScrubbedAt != 0 {
		return s.provenanceWarning(e)
	}
	s.CreatedAt = e.At
	s.CreatedByKind = e.CreatedByKind
	s.CreatedByID = e.CreatedByID
	return ""
}

// provenanceWarning describes how a subject_created event contradicts the recorded provenance, or
// returns "". A field that the event leaves empty contradicts nothing.
func (s *Subject) provenanceWarning(e *Event) string {
	if e.Type != SubjectCreated || s.CreatedByKind == "" && s.CreatedByID == "" {
		return ""
	}
	recorded := creator(s.ID, s.CreatedByKind, s.CreatedByID)
	reported := creator(s.ID, e.CreatedByKind, e.CreatedByID)
	otherKind := e.CreatedByKind != "" && e.CreatedByKind != s.CreatedByKind
	otherCreator := reported != "" && reported != recorded
	if !otherKind && !otherCreator {
		return ""
	}
	return fmt.Sprintf("subject_created gives %q the created_by_kind %q and created_by_id %q, but %q and %q are recorded and cannot change; if this is another person, give them a new id",
		s.ID, e.CreatedByKind, reported, s.CreatedByKind, recorded)
}

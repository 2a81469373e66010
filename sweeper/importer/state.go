package importer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"sweeperd/sweeper/importer/internal/dates"
	"sweeperd/sweeper/lifecycle"
)

const defaultCreator = "migration"

// stateRow is one row about a subject's current state, without its refs.
type stateRow struct {
	subject, purpose, createdByKind, createdByID string

	granted, retentionUntil, lastActivity, withdrawn, deleted, created lifecycle.Time
}

// add stores all the events of a row, or rejects the row. For a file it returns the error of an ambiguous
// date, so that the caller can try the row again later.
func (t *table) add(at place, cells []string) error {
	row, err := t.parse(cells)
	if errors.Is(err, dates.ErrAmbiguous) && !t.query {
		return err
	}
	if err == nil {
		err = t.imply(&row, cells)
	}
	if err != nil {
		return t.rejectRow(at, row.subject, cells, askForISO(err))
	}
	if row.withdrawn == 0 && row.deleted == 0 {
		t.batch.showsLiveRow = true
	}
	for i := range t.events {
		if err := t.addFact(&t.events[i], at, row.hasCreation()); err != nil {
			return err
		}
	}
	return nil
}

// parse reads a row. It goes on after a fault, because the subject is still needed and a later date may show
// the order of day and month.
func (t *table) parse(cells []string) (row stateRow, fault error) {
	for _, i := range t.used {
		err := t.set(&row, t.columns[i], cells[i])
		if err != nil && (fault == nil || errors.Is(fault, dates.ErrAmbiguous)) {
			fault = fmt.Errorf("%s: %w", t.columns[i], err)
		}
	}
	return row, fault
}

func (t *table) set(row *stateRow, column, cell string) (err error) {
	switch column {
	case "subject":
		row.subject = cell
		// A database has a real NULL, so in a query the text "null" is an ordinary id.
		if cell == "" || !t.query && isNull(cell) {
			return errors.New("has no value; give the row an id or remove it")
		}
		return checkIntact(cell)
	case "purpose":
		row.purpose = purposeFor(cell, t.Policy)
		if row.purpose != "" {
			return t.Policy.CheckPurpose(row.purpose)
		}
	case "created_by_kind":
		row.createdByKind = valueOf(cell)
	case "created_by_id":
		row.createdByID = valueOf(cell)
		return checkIntact(cell)
	case "granted_at":
		row.granted, err = readTime(&t.dates, cell, false)
	case "retention_until":
		row.retentionUntil, err = readTime(&t.dates, cell, true)
	case "last_activity_at":
		row.lastActivity, err = readTime(&t.dates, cell, false)
	case "withdrawn_at":
		row.withdrawn, err = readTime(&t.dates, cell, false)
	case "deleted_at":
		row.deleted, err = readTime(&t.dates, cell, false)
	case "created_at":
		row.created, err = readTime(&t.dates, cell, false)
	default:
		return checkIntact(cell)
	}
	return err
}

// purposeFor returns the purpose that a cell names, in any letter case, since spreadsheets add capitals. A
// configured name wins over a mark for "no value".
func purposeFor(cell string, policy *lifecycle.Policy) string {
	if _, exact := policy.Purposes[cell]; exact {
		return cell
	}
	var match string
	for name := range policy.Purposes {
		if strings.EqualFold(name, strings.TrimSpace(cell)) {
			if match != "" {
				return cell
			}
			match = name
		}
	}
	return cmp.Or(match, valueOf(cell))
}

func valueOf(cell string) string {
	if trimmed := strings.TrimSpace(cell); isNull(trimmed) || mayBeNull(trimmed) {
		return ""
	}
	return cell
}

func (row *stateRow) hasCreation() bool {
	return row.created != 0 || row.createdByKind != "" || row.createdByID != ""
}

// grant says whether the row implies a consent, and since when. An inferred grant is never dated after the
// row's withdrawal or deletion, because it would then count as a new consent that nobody gave.
func (row *stateRow) grant() (at lifecycle.Time, column string, implied bool) {
	if row.granted != 0 {
		return row.granted, "granted_at", true
	}
	at = row.created
	column = "created_at"
	if at == 0 {
		at = row.lastActivity
		column = "last_activity_at"
	}
	if row.withdrawn != 0 && (at == 0 || row.withdrawn < at) {
		at = row.withdrawn
		column = "withdrawn_at"
	}
	if row.deleted != 0 && (at == 0 || row.deleted < at) {
		at = row.deleted
		column = "deleted_at"
	}
	return at, column, row.retentionUntil != 0 || row.lastActivity != 0
}

// imply fills t.events with the checked events of a row.
func (t *table) imply(row *stateRow, cells []string) (fault error) {
	t.events = t.events[:0]
	add := func(timeColumn string, e lifecycle.Event) {
		e.Subject = row.subject
		e.Origin = t.origin
		// Only a source can show that a consent is not withdrawn. A file may be older than the ledger.
		e.Unwithdrawn = t.query && t.hasWithdrawnAt && row.withdrawn == 0 && (e.Type == lifecycle.ConsentGranted || e.Type == lifecycle.ItemAdded)
		t.events = append(t.events, e)
		if fault == nil {
			fault = nameColumn(t.Check(&t.events[len(t.events)-1]), timeColumn, e.Processor)
		}
	}
	purpose := cmp.Or(row.purpose, t.purpose)
	grantedAt, grantColumn, granted := row.grant()
	if purpose == "" && (granted || row.withdrawn != 0) {
		return t.noPurpose("the row's dates")
	}
	if granted {
		add(grantColumn, lifecycle.Event{
			Type: lifecycle.ConsentGranted, At: grantedAt, Purpose: purpose, RetentionUntil: row.retentionUntil,
			Inferred: row.granted == 0, ClearsUntil: t.hasUntil && row.retentionUntil == 0,
		})
	}
	for _, column := range t.refs {
		ref := valueOf(cells[column.position])
		owner := cmp.Or(purpose, column.purpose)
		switch {
		case ref != "" && owner == "":
			return t.noPurpose("the ref in " + column.processor)
		case ref != "":
			add("granted_at", lifecycle.Event{Type: lifecycle.ItemAdded, At: row.granted, Purpose: owner, Processor: column.processor, Ref: ref})
		case mayBeNull(cells[column.position]):
			t.skippedRefs++
		}
	}
	if row.lastActivity != 0 {
		add("last_activity_at", lifecycle.Event{Type: lifecycle.Activity, At: row.lastActivity, Purpose: purpose})
	}
	if row.withdrawn != 0 {
		add("withdrawn_at", lifecycle.Event{Type: lifecycle.ConsentWithdrawn, At: row.withdrawn, Purpose: purpose})
	}
	if row.deleted != 0 {
		add("deleted_at", lifecycle.Event{Type: lifecycle.SoftDeleted, At: row.deleted})
	}
	if row.hasCreation() || len(t.events) == 0 {
		add("created_at", lifecycle.Event{
			Type: lifecycle.SubjectCreated, At: row.created,
			CreatedByKind: cmp.Or(row.createdByKind, defaultCreator), CreatedByID: row.createdByID,
		})
	}
	if row.deleted == 0 && t.hasDeletedAt {
		add("deleted_at", lifecycle.Event{Type: lifecycle.SoftDeleteReversed})
	}
	shown := slices.ContainsFunc(t.events, func(e lifecycle.Event) bool { return e.Unwithdrawn })
	if t.query && t.hasWithdrawnAt && row.withdrawn == 0 && purpose != "" && !shown {
		t.events = append(t.events, lifecycle.Event{Type: lifecycle.NotWithdrawn, Subject: row.subject, Purpose: purpose, Origin: t.origin, Unwithdrawn: true})
	}
	return fault
}

func (t *table) noPurpose(what string) error {
	return fmt.Errorf("purpose: is missing, and %s could belong to several; add a column purpose that holds one of %s",
		what, strings.Join(purposeNames(t.Policy), ", "))
}

// nameColumn rewrites an error about an event's field so that it names the user's column.
func nameColumn(err error, timeColumn, refColumn string) error {
	if err == nil {
		return nil
	}
	switch field, cause, _ := strings.Cut(err.Error(), ": "); field {
	case "at":
		return fmt.Errorf("%s: %s", timeColumn, cause)
	case "ref":
		return fmt.Errorf("%s: %s", refColumn, cause)
	}
	return err
}

package store

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

func TestStoreOnSQLite(t *testing.T) {
	storeSuite(t, func(t *testing.T) string { return filepath.Join(t.TempDir(), "ledger.db") })
}

func TestStoreOnPostgres(t *testing.T) {
	server := testserver.Postgres(t)
	storeSuite(t, func(t *testing.T) string { return server.NewDatabase(t) })
}

func storeSuite(t *testing.T, locate func(*testing.T) string) {
	for name, test := range map[string]func(*suiteLedger){
		"every field comes back":            everyFieldComesBack,
		"a failed write leaves nothing":     failedWriteLeavesNothing,
		"a cleared text is gone":            clearedTextIsGone,
		"the database guards its records":   databaseGuardsItsRecords,
		"a newer ledger is refused":         newerLedgerIsRefused,
		"counters equal counts":             countersEqualCounts,
		"a lease ends with its run or time": leaseEndsWithItsRunOrTime,
		"two writers lose nothing":          twoWritersLoseNothing,
		"a cache serves no old subject":     cacheServesNoOldSubject,
		"due cases end at the cut-off":      dueCasesEndAtTheCutOff,
		"requests are kept for five years":  requestsAreKeptForFiveYears,
	} {
		t.Run(name, func(t *testing.T) {
			l := &suiteLedger{t: t, location: locate(t)}
			_, err := Open(t.Context(), l.location, Options{Lease: time.Minute})
			require.ErrorIs(t, err, ErrNoLedger)
			l.Store = l.open()
			test(l)
		})
	}
}

type suiteLedger struct {
	*Store
	t        *testing.T
	location string
}

func (l *suiteLedger) open() *Store {
	s, err := Open(l.t.Context(), l.location, Options{Create: true, Lease: time.Minute})
	require.NoError(l.t, err)
	l.t.Cleanup(func() { require.NoError(l.t, s.Close()) })
	return s
}

// changeWithRow changes a subject and adds one audit row.
func changeWithRow(tx *Tx, id string, do func(*lifecycle.Subject)) error {
	subjects, err := tx.Load([]string{id})
	if err != nil {
		return err
	}
	do(subjects[0])
	tx.Save(Change{Subject: subjects[0], Rows: []Row{{Link: audit.Link{Body: "{}", HMAC: "hmac"}}}})
	return nil
}

func (l *suiteLedger) change(id string, do func(*lifecycle.Subject)) {
	l.t.Helper()
	require.NoError(l.t, l.Write(l.t.Context(), func(tx *Tx) error { return changeWithRow(tx, id, do) }))
}

func suiteRead[T any](l *suiteLedger, query func(*Tx) (T, error)) (result T) {
	l.t.Helper()
	require.NoError(l.t, l.Read(l.t.Context(), func(tx *Tx) (err error) {
		result, err = query(tx)
		return err
	}))
	return result
}

func (l *suiteLedger) load(id string) *lifecycle.Subject {
	return suiteRead(l, func(tx *Tx) ([]*lifecycle.Subject, error) { return tx.Load([]string{id}) })[0]
}

func (l *suiteLedger) count(from string) (n int) {
	l.t.Helper()
	require.NoError(l.t, l.db.Get(&n, "SELECT count(*) FROM "+from))
	return n
}

// fillFields gives each field a value of its own, so that one that is lost or swapped shows.
func fillFields(v reflect.Value, serial *int64, flags func(int64) bool) {
	*serial++
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			switch v.Type().Field(i).Name {
			case "Journal", "byDigest", "outline", "Revision", "Ref", "Text", "Value":
			default:
				fillFields(v.Field(i), serial, flags)
			}
		}
	case reflect.Slice:
		if v.Len() == 0 {
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		}
		fillFields(v.Index(0), serial, flags)
	case reflect.String:
		v.SetString(fmt.Sprintf("'ü\"; -- ?%d", *serial))
	case reflect.Bool:
		v.SetBool(flags(*serial))
	default:
		v.SetInt(1<<53 + *serial)
	}
}

func everyFieldComesBack(l *suiteLedger) {
	var serial int64
	for round, flags := range []func(int64) bool{func(int64) bool { return true }, func(int64) bool { return false }} {
		var want *lifecycle.Subject
		l.change("W-1", func(s *lifecycle.Subject) {
			fillFields(reflect.ValueOf(s).Elem(), &serial, flags)
			// Keys and links between records must be real.
			s.ID = "W-1"
			s.Requests[0].ID = "r-1"
			s.Facts[0].No = 1
			s.Items[0].No = 1
			s.Cases[0].No = 1
			s.Tasks[0].No = 1
			s.Holds[0].No = 1
			s.Approvals[0].No = 1
			s.Notes[0].No = 1
			s.Identifiers[0].No = 1
			s.Found[0].No = 1
			s.Notices[0].No = 1
			s.Facts[0].Case = round
			s.Tasks[0].Case = 1
			s.Tasks[0].Item = round
			s.Requests[0].Case = round
			if round == 0 { // the guards let these be written once
				s.CreatedByKind = ""
				s.CreatedByID = ""
				s.ScrubbedAt = 0
				s.Requests[0].Status = lifecycle.RequestPending
				s.Requests[0].RespondedAt = 0
				s.Items[0].Ref.Text = "W-1/ü'.jpg"
				s.Notes[0].Text.Text = "192.0.2.1"
				s.Identifiers[0].Value.Text = "ada@example.com"
			}
			want = s
		})
		got := l.load("W-1")
		assert.Equal(l.t, want, got)
		item := got.Items[0].Ref.ID
		note := got.Notes[0].Text.ID
		assert.Equal(l.t, map[int64]string{item: "W-1/ü'.jpg", note: "192.0.2.1"},
			suiteRead(l, func(tx *Tx) (map[int64]string, error) { return tx.Texts([]int64{item, note}) }))
	}
	assert.Zero(l.t, l.load("w-1").Revision, "ids differ by case")
}

func failedWriteLeavesNothing(l *suiteLedger) {
	err := l.Write(l.t.Context(), func(tx *Tx) error {
		return errors.Join(changeWithRow(tx, "W-1", func(*lifecycle.Subject) {}), changeWithRow(tx, "W-2", func(s *lifecycle.Subject) {
			s.Requests = []lifecycle.Request{{ID: "r-1", Status: lifecycle.RequestResponded}}
		}))
	})
	require.Error(l.t, err, "an answered request needs its time")
	l.change("W-3", func(*lifecycle.Subject) {})
	assert.Equal(l.t, []int{1, 1, 1}, []int{l.count("subjects"), l.count("audit_rows"), l.count("audit_rows WHERE seq = 1")})
}

func clearedTextIsGone(l *suiteLedger) {
	l.change("W-1", func(s *lifecycle.Subject) {
		s.Items = []lifecycle.Item{{No: 1, Ref: lifecycle.Personal{Text: "gone"}}, {No: 2, Ref: lifecycle.Personal{Text: "kept"}}}
		s.Notes = []lifecycle.Note{{No: 1, Text: lifecycle.Personal{Text: "gone"}}}
	})
	l.change("W-1", func(s *lifecycle.Subject) {
		s.Items[0].Ref.Cleared = true
		s.Notes[0].Text.Cleared = true
	})
	require.NoError(l.t, l.Purge(l.t.Context()))
	assert.Equal(l.t, map[int64]string{2: "kept"}, suiteRead(l, func(tx *Tx) (map[int64]string, error) { return tx.Texts([]int64{1, 2, 3}) }))
	assert.True(l.t, l.load("W-1").Items[0].Ref.Cleared)
}

func databaseGuardsItsRecords(l *suiteLedger) {
	l.change("W-1", func(s *lifecycle.Subject) {
		s.CreatedAt = 1
		s.CreatedByKind = "admin"
		s.DeletedAt = 2
		s.ScrubbedAt = 3
		s.Requests = []lifecycle.Request{{ID: "r-1", Status: lifecycle.RequestResponded, RespondedAt: lifecycle.At(time.Now())}, {ID: "r-2", Status: lifecycle.RequestPending}}
	})
	l.change("W-2", func(s *lifecycle.Subject) {
		s.CreatedAt = 1
		s.CreatedByKind = "admin"
	})
	before := l.load("W-1")
	refusals := map[string]string{
		"UPDATE audit_rows SET body = ''":                                  "an audit row",
		"DELETE FROM audit_rows":                                           "an audit row",
		"UPDATE subjects SET scrubbed_at = 0":                              "a tombstone",
		"UPDATE subjects SET scrubbed_at = NULL WHERE subject = 'W-1'":     "a tombstone",
		"UPDATE subjects SET deleted_at = 0":                               "a tombstone",
		"UPDATE subjects SET created_by_kind = NULL WHERE subject = 'W-2'": "provenance",
		"UPDATE subjects SET created_by_id = 'x' WHERE subject = 'W-2'":    "provenance",
		"UPDATE subjects SET created_at = 9 WHERE subject = 'W-2'":         "provenance",
		"UPDATE subjects SET subject = 'W-9' WHERE subject = 'W-1'":        "provenance",
		"DELETE FROM subjects":                                             "a subject cannot",
		"UPDATE requests SET response_ref = 'x' WHERE id = 'r-1'":          "an answered request",
		"UPDATE requests SET id = 'r-1' WHERE id = 'r-2'":                  "an answered request",
		"DELETE FROM requests WHERE id = 'r-1'":                            "five years",
		"DELETE FROM requests WHERE id = 'r-2'":                            "five years",
	}
	if IsPostgres(l.location) {
		refusals["UPDATE subjects SET deleted_at = '' WHERE subject = 'W-2'"] = "invalid input syntax"
		refusals["TRUNCATE audit_rows"] = "an audit row"
		refusals["TRUNCATE subjects"] = "a subject cannot"
		refusals["TRUNCATE requests"] = "five years"
		refusals["INSERT INTO audit_rows SELECT * FROM audit_rows ON CONFLICT (seq) DO UPDATE SET body = ''"] = "an audit row"
	} else {
		refusals["UPDATE subjects SET deleted_at = '' WHERE subject = 'W-2'"] = "cannot store TEXT"
		refusals["INSERT OR REPLACE INTO audit_rows SELECT * FROM audit_rows"] = "an audit row"
		refusals["INSERT OR REPLACE INTO subjects SELECT * FROM subjects"] = "a subject cannot"
		refusals["INSERT OR REPLACE INTO requests SELECT * FROM requests"] = "an answered request"
		refusals["UPDATE OR REPLACE subjects SET subject = 'W-1' WHERE subject = 'W-2'"] = "provenance"
	}
	for statement, refusal := range refusals {
		_, err := l.db.Exec(statement)
		assert.ErrorContains(l.t, err, refusal, statement)
	}
	assert.Equal(l.t, before, l.load("W-1"))
	assert.Equal(l.t, 2, l.count("audit_rows WHERE body = '{}'"))
}

func newerLedgerIsRefused(l *suiteLedger) {
	_, err := l.db.Exec("INSERT INTO " + versionTable + " (version_id, is_applied) VALUES (99999, TRUE)")
	require.NoError(l.t, err)
	_, err = Open(l.t.Context(), l.location, Options{Create: true, Lease: time.Minute})
	require.ErrorContains(l.t, err, "format 99999, from a newer sweeperd")
}

func countersEqualCounts(l *suiteLedger) {
	for step, change := range []func(*lifecycle.Subject){
		func(s *lifecycle.Subject) {
			s.Items = []lifecycle.Item{{No: 1, Processor: "photos", State: lifecycle.ItemLive}, {No: 2, Processor: "photos", State: lifecycle.ItemLive}}
			s.Cases = []lifecycle.Case{{No: 1, ID: "c" + s.ID, Trigger: "consent_withdrawal", Status: lifecycle.StatusPending}}
		},
		func(s *lifecycle.Subject) {
			s.Items[0].State = lifecycle.ItemErasing
			s.Cases[0].Status = lifecycle.StatusInProgress
			s.Cases[0].Blocker = lifecycle.ReasonFailing
			s.Tasks = []lifecycle.Task{{No: 1, Case: 1, Item: 1, Processor: "photos", Attempts: 1, Failure: "error"}}
		},
		func(s *lifecycle.Subject) {
			s.Items[0].State = lifecycle.ItemErased
			s.Cases[0].Status = lifecycle.StatusComplete
			s.Cases[0].Blocker = ""
			s.Cases[0].Trigger = "rtbf"
			s.Tasks[0].Attempts = 2
			s.Tasks[0].Failure = ""
			s.Tasks[0].Outcome = lifecycle.Deleted
		},
	} {
		for _, id := range []string{"W-1", "W-2", "W-3"}[step:] {
			l.change(id, change)
			totals := suiteRead(l, (*Tx).Counters)
			for counter, from := range map[Counter]string{
				{CountAuditRows, "", ""}:                          "audit_rows",
				{CountSubjects, "", ""}:                           "subjects",
				{CountItems, "photos", ""}:                        "items WHERE state IN ('live', 'erasing')",
				{CountFailing, "photos", ""}:                      "tasks WHERE failure <> ''",
				{CountErasures, "photos", "deleted"}:              "tasks WHERE outcome = 'deleted'",
				{CountErasures, "photos", "failed"}:               "tasks",
				{CountCases, "consent_withdrawal", "pending"}:     "cases WHERE status = 'pending'",
				{CountCases, "consent_withdrawal", "in_progress"}: "cases WHERE status = 'in_progress'",
				{CountCases, "rtbf", "complete"}:                  "cases WHERE status = 'complete'",
			} {
				assert.Equal(l.t, l.count(from), totals[counter], "%v after step %d of %s", counter, step, id)
			}
		}
	}
}

func leaseEndsWithItsRunOrTime(l *suiteLedger) {
	leased := func(do func(*Tx) error) (ids []string) {
		require.NoError(l.t, l.Write(l.t.Context(), do))
		for _, run := range suiteRead(l, (*Tx).LeasedRuns) {
			ids = append(ids, run.ID)
		}
		return ids
	}
	assert.Equal(l.t, []string{"a"}, leased(func(tx *Tx) error {
		return errors.Join(tx.StartRun(Run{ID: "a"}, time.Hour), tx.StartRun(Run{ID: "b"}, -time.Second))
	}))
	assert.Equal(l.t, []string{"b"}, leased(func(tx *Tx) error {
		return errors.Join(tx.RenewRun("b", time.Hour), tx.FinishRun(Run{ID: "a", FinishedAt: 1}), tx.RenewRun("a", time.Hour))
	}))
}

func twoWritersLoseNothing(l *suiteLedger) {
	const each = 15
	var writers sync.WaitGroup
	for _, s := range []*Store{l.Store, l.open()} {
		writers.Go(func() {
			for range each {
				assert.NoError(l.t, s.Write(l.t.Context(), func(tx *Tx) error {
					return changeWithRow(tx, "W-1", func(s *lifecycle.Subject) { s.ChainLength++ })
				}))
			}
		})
	}
	writers.Wait()
	assert.Equal(l.t, 2*each, l.load("W-1").ChainLength)
	assert.Equal(l.t, 2*each, l.count(fmt.Sprint("audit_rows WHERE seq <= ", 2*each)))
}

func cacheServesNoOldSubject(l *suiteLedger) {
	var cache Cache
	for holds := 1; holds <= 2; holds++ {
		l.change("W-1", func(s *lifecycle.Subject) { s.Holds = append(s.Holds, lifecycle.Hold{No: holds}) })
		assert.Len(l.t, suiteRead(l, func(tx *Tx) ([]*lifecycle.Subject, error) {
			tx.Use(&cache)
			return tx.Load([]string{"W-1"})
		})[0].Holds, holds)
	}
}

func dueCasesEndAtTheCutOff(l *suiteLedger) {
	for id, c := range map[string]lifecycle.Case{
		"due": {EraseAfter: 100}, "early": {EraseAfter: 101}, "closed": {EraseAfter: 1, ClosedAt: 2},
		"soft": {EraseAfter: 99, Trigger: lifecycle.TriggerSoftDelete}, "approved": {EraseAfter: 1, ApprovalsNeeded: 2}, "begun": {EraseAfter: 1, BegunAt: 2},
	} {
		c.No = 1
		c.ID = id
		l.change(id, func(s *lifecycle.Subject) { s.Cases = []lifecycle.Case{c} })
	}
	for triggers, want := range map[Triggers][]string{{Others: true}: {"approved", "begun", "due"}, {SoftDelete: true}: {"soft"}, {}: nil} {
		assert.Equal(l.t, want, suiteRead(l, func(tx *Tx) ([]string, error) { return tx.Due(100, triggers) }))
	}
	assert.Equal(l.t, 2, suiteRead(l, func(tx *Tx) (int, error) { return tx.CountUnapproved(100, Triggers{true, true}) }))
}

func requestsAreKeptForFiveYears(l *suiteLedger) {
	answered := func(id string, days int) lifecycle.Request {
		return lifecycle.Request{ID: id, Status: lifecycle.RequestResponded, RespondedAt: lifecycle.At(time.Now().AddDate(0, 0, -days))}
	}
	l.change("W-1", func(s *lifecycle.Subject) {
		s.Requests = []lifecycle.Request{answered("old", 1828), answered("young", 1824), {ID: "pending", Status: lifecycle.RequestPending}}
	})
	require.NoError(l.t, l.Write(l.t.Context(), func(tx *Tx) error {
		_, err := tx.DropRequests(lifecycle.At(time.Now().AddDate(10, 0, 0))) // as from a clock that jumped
		return err
	}))
	assert.Equal(l.t, []int{2, 0}, []int{l.count("requests"), l.count("requests WHERE id = 'old'")})
}

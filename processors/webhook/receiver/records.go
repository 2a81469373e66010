package main

import (
	"encoding/json"

	"github.com/jmoiron/sqlx"
	_ "modernc.org/sqlite"
)

// The identity is stored with the data, so that an empty database in its place is noticed.
const schema = `
	PRAGMA busy_timeout = 10000;
	PRAGMA secure_delete = ON;
	CREATE TABLE IF NOT EXISTS records (ref TEXT PRIMARY KEY NOT NULL, subject TEXT NOT NULL, content TEXT);
	CREATE INDEX IF NOT EXISTS records_by_subject ON records (subject);
	CREATE TABLE IF NOT EXISTS identity AS SELECT 'records-' || lower(hex(randomblob(8))) AS name;`

type records struct{ db *sqlx.DB }

func openRecords(path string) (records, error) {
	db, err := sqlx.Open("sqlite", path)
	if err != nil {
		return records{}, err
	}
	db.SetMaxOpenConns(1) // the pragmas hold for one connection
	_, err = db.Exec(schema)
	return records{db}, err
}

func (r records) identity() (name string, err error) {
	err = r.db.Get(&name, `SELECT name FROM identity`)
	return name, err
}

// where chooses one item, or all records of a subject.
func where(t target) (condition, value string) {
	if t.Ref != "" {
		return "ref = ?", t.Ref
	}
	return "subject = ?", t.Subject
}

func (r records) look(t target) (result, error) {
	var refs []string
	condition, value := where(t)
	err := r.db.Select(&refs, `SELECT ref FROM records WHERE `+condition, value)
	return result{Count: len(refs), Refs: refs}, err
}

func (r records) erase(t target) (result, error) {
	keep, err := json.Marshal(append([]string{}, t.Keep...))
	if err != nil {
		return result{}, err
	}
	condition, value := where(t)
	deleted, err := r.db.Exec(`DELETE FROM records WHERE `+condition+` AND ref NOT IN (SELECT value FROM json_each(?))`, value, string(keep))
	if err != nil {
		return result{}, err
	}
	count, err := deleted.RowsAffected()
	return result{Count: int(count)}, err
}

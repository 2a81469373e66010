package store

import "sweeperd/sweeper/lifecycle"

// Setting reads one of the ledger's own values. It returns "" if the value is not set.
func (tx *Tx) Setting(name string) (value string, err error) {
	err = tx.get(&value, "SELECT value FROM settings WHERE name = ?", name)
	return value, err
}

// Set writes one of the ledger's own values.
func (tx *Tx) Set(name, value string) error {
	return tx.run("INSERT INTO settings (name, value) VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value", name, value)
}

func byName[T any](tx *Tx, name func(T) string, query string) (map[string]T, error) {
	rows, err := selectAll[T](tx, query)
	named := make(map[string]T, len(rows))
	for _, row := range rows {
		named[name(row)] = row
	}
	return named, err
}

// Pin is a processor's recorded identity, with the results of the last probe and the last search for orphans.
type Pin struct {
	Processor string
	Identity  string
	PinnedAt  lifecycle.Time `db:"pinned_at"`
	Problem   string
	Orphans   int
}

// Pins reads every pin, by processor.
func (tx *Tx) Pins() (map[string]Pin, error) {
	return byName(tx, func(p Pin) string { return p.Processor }, "SELECT processor, identity, pinned_at, problem, orphans FROM pins")
}

// SetPin stores or replaces a processor's identity.
func (tx *Tx) SetPin(processor, identity string, now lifecycle.Time) error {
	return tx.run(`INSERT INTO pins (processor, identity, pinned_at, problem, orphans) VALUES (?, ?, ?, '', 0)
		ON CONFLICT (processor) DO UPDATE SET identity = excluded.identity, pinned_at = excluded.pinned_at, problem = ''`, processor, identity, int64(now))
}

// SetProblem stores why a processor is down, or "" if it is up.
func (tx *Tx) SetProblem(processor, problem string) error {
	return tx.run("UPDATE pins SET problem = ? WHERE processor = ?", problem, processor)
}

// SetOrphans stores how many orphans a processor holds.
func (tx *Tx) SetOrphans(processor string, orphans int) error {
	return tx.run("UPDATE pins SET orphans = ? WHERE processor = ?", orphans, processor)
}

// Source is the result of the last reading of a source.
type Source struct {
	Name        string
	ReadAt      lifecycle.Time `db:"read_at"` // the time of the last reading that succeeded
	Problem     string
	RefusedRows int `db:"refused_rows"`
}

// Sources reads the state of every source, by name.
func (tx *Tx) Sources() (map[string]Source, error) {
	return byName(tx, func(s Source) string { return s.Name }, "SELECT name, read_at, problem, refused_rows FROM sources")
}

// SetSource stores the result of a reading. A failed reading stores only its problem, and keeps the figures of
// the last good one.
func (tx *Tx) SetSource(s Source) error {
	const insert = "INSERT INTO sources (name, read_at, problem, refused_rows) VALUES (?, ?, ?, ?) ON CONFLICT (name) DO UPDATE SET problem = excluded.problem"
	if s.Problem != "" {
		return tx.run(insert, s.Name, 0, s.Problem, 0)
	}
	return tx.run(insert+", read_at = excluded.read_at, refused_rows = excluded.refused_rows", s.Name, int64(s.ReadAt), "", s.RefusedRows)
}

// Unsure returns the subjects that have an unusable row in a source, each with the names of those sources.
func (tx *Tx) Unsure() (map[string]string, error) {
	marked := map[string]string{}
	var subject, sources string
	err := tx.each([]any{&subject, &sources}, func() error {
		marked[subject] = sources
		return nil
	}, "SELECT subject, unsure_in FROM subjects"+tx.indexed("subjects_unsure")+" WHERE unsure_in <> ''")
	return marked, err
}

// Job records when a job last ran, and how that went.
type Job struct {
	Name        string
	KnownSince  lifecycle.Time `db:"known_since"`  // when a daemon first had it on its schedule
	ScheduledAt lifecycle.Time `db:"scheduled_at"` // every run scheduled up to this time has been made
	Run         string         // the id of the scheduled run that has started and not finished
	SucceededAt lifecycle.Time `db:"succeeded_at"`
	TookMicros  int64          `db:"took_micros"`
	OverCap     bool           `db:"over_cap"`
}

const selectJobs = "SELECT name, known_since, scheduled_at, run, succeeded_at, took_micros, over_cap FROM jobs"

// Jobs reads every job, by name.
func (tx *Tx) Jobs() (map[string]Job, error) {
	return byName(tx, func(j Job) string { return j.Name }, selectJobs)
}

// UpdateJob locks a job's record, lets change alter it, and stores it.
func (tx *Tx) UpdateJob(name string, change func(*Job)) error {
	err := tx.run("INSERT INTO jobs (name, known_since, scheduled_at, run, succeeded_at, took_micros, over_cap) VALUES (?, 0, 0, '', 0, 0, FALSE) ON CONFLICT DO NOTHING", name)
	if err != nil {
		return err
	}
	var j Job
	if err := tx.get(&j, selectJobs+" WHERE name = ?"+tx.syntax().lock, name); err != nil {
		return err
	}
	change(&j)
	return tx.run("UPDATE jobs SET known_since = ?, scheduled_at = ?, run = ?, succeeded_at = ?, took_micros = ?, over_cap = ? WHERE name = ?",
		int64(j.KnownSince), int64(j.ScheduledAt), j.Run, int64(j.SucceededAt), j.TookMicros, j.OverCap, name)
}

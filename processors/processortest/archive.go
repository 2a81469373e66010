package processortest

import (
	"io"
	"iter"
	"time"
)

// Archive is a processors.Archive that keeps what it is given in memory, for the tests of an Exporter.
type Archive struct {
	// Files and Records map each name to its content.
	Files   map[string]string
	Records map[string]string
	// Tables maps each name to its rows, and each row maps a column to its value.
	Tables map[string][]map[string]any
	// LeftOut maps each name to its reason.
	LeftOut map[string]string
	// Gaps are the reasons that were given to Missing.
	Gaps []string
}

// NewArchive returns an empty archive.
func NewArchive() *Archive {
	return &Archive{
		Files:   map[string]string{},
		Records: map[string]string{},
		Tables:  map[string][]map[string]any{},
		LeftOut: map[string]string{},
	}
}

// AddFile implements processors.Archive.
func (a *Archive) AddFile(name string, _ time.Time, content io.Reader) error {
	whole, err := io.ReadAll(content)
	a.Files[name] = string(whole)
	return err
}

// AddRecord implements processors.Archive.
func (a *Archive) AddRecord(name string, record []byte) error {
	a.Records[name] = string(record)
	return nil
}

// AddTable implements processors.Archive.
func (a *Archive) AddTable(name string, columns []string, rows iter.Seq2[[]any, error]) error {
	for values, err := range rows {
		if err != nil {
			return err
		}
		row := map[string]any{}
		for i, column := range columns {
			row[column] = values[i]
		}
		a.Tables[name] = append(a.Tables[name], row)
	}
	return nil
}

// LeaveOut implements processors.Archive.
func (a *Archive) LeaveOut(name, reason string) { a.LeftOut[name] = reason }

// Missing implements processors.Archive.
func (a *Archive) Missing(reason string) { a.Gaps = append(a.Gaps, reason) }

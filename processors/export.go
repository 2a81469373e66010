package processors

import (
	"context"
	"io"
	"iter"
	"time"
)

// Exporter is a processor that can hand out a copy of a person's data. A processor that is no
// Exporter is listed in the export as a place whose data a person must fetch.
type Exporter interface {
	// Export adds to the archive what Erase would remove for the target, and changes nothing. A
	// target that is absent adds nothing and is no error. Data that exists but cannot be read is an
	// error, because an export is whole or it fails.
	//
	// Target.Keep is asked about each ref that is found under the subject's directory or prefix, or
	// by a search. A ref for which it returns true must be skipped: it is another person's too, or
	// is in the archive already.
	Export(ctx context.Context, target Target, archive Archive) error
}

// RuleExporter is an Exporter whose expire rules can also say which data is a subject's, as a rule for a
// table of invoices does. The engine calls it in place of Export.
type RuleExporter interface {
	// ExportWithRules is Export, and adds what the processor's rules assign to the target's subject.
	ExportWithRules(ctx context.Context, target Target, rules []ExpireRule, archive Archive) error
}

// Archive receives one processor's part of a person's data. It is not safe for concurrent use. It
// makes names safe and unique, so a processor passes them as they are.
type Archive interface {
	// AddFile copies a file or object to the end of its content. The name is usually its ref. The
	// time may be zero.
	AddFile(name string, modified time.Time, content io.Reader) error

	// AddRecord stores a vendor's JSON record. The archive removes members that are named like
	// secrets, lists them, and appends ".json" to the name.
	AddRecord(name string, record []byte) error

	// AddTable stores rows as JSON and as CSV. Each row has one value for each column: nil, a bool, a
	// number, a string, a []byte, a time.Time or a json.RawMessage. The archive removes columns that
	// are named like secrets, and lists them. It reads rows once, and stores nothing if there are none.
	AddTable(name string, columns []string, rows iter.Seq2[[]any, error]) error

	// LeaveOut lists something that was found and is withheld on purpose, such as a symbolic link.
	// The reason is a short sentence for the person.
	LeaveOut(name, reason string)

	// Missing says that the place may hold data which only a person can fetch, and why.
	Missing(reason string)
}

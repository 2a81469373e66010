package datazip

import (
	"compress/flate"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// Folder is one processor's part of the archive. It implements processors.Archive.
type Folder struct {
	writer    *Writer
	processor string
}

// Folder returns the part of the archive that holds a processor's data.
func (w *Writer) Folder(processor string) *Folder { return &Folder{writer: w, processor: processor} }

// file chooses the path of a new entry.
func (f *Folder) file(name, extension string) File {
	path := f.writer.paths.claim("data/" + cleanSegment(f.processor) + "/" + name + extension)
	return File{Processor: f.processor, Name: name, Path: path}
}

// AddFile copies a file as it is. It is not compressed, since photos and recordings already are.
func (f *Folder) AddFile(name string, modified time.Time, content io.Reader) error {
	return f.writer.add(f.file(name, ""), modified, flate.NoCompression, func(entry io.Writer) error {
		// The wrapper hides the reader's WriteTo, which would allocate a buffer for each file.
		_, err := io.CopyBuffer(entry, struct{ io.Reader }{content}, f.writer.buffer)
		return err
	})
}

// AddRecord stores a vendor's JSON record without its secrets.
func (f *Folder) AddRecord(name string, record []byte) error {
	cleaned, removed, err := withoutSecrets(record)
	if err != nil {
		// The decoder's message is dropped, because it can quote the record.
		return fmt.Errorf("a record of %d bytes is not valid JSON", len(record))
	}
	for _, member := range removed {
		f.LeaveOut(name+": "+member, secretReason)
	}
	indented := jsontext.Value(cleaned)
	if err := indented.Indent(jsontext.WithIndent("  ")); err != nil {
		return err
	}
	return f.writer.add(f.file(name, ".json"), time.Time{}, flate.DefaultCompression, func(entry io.Writer) error {
		_, err := entry.Write(append(indented, '\n'))
		return err
	})
}

// LeaveOut lists something that is withheld. A repeat is listed once.
func (f *Folder) LeaveOut(name, reason string) {
	omission := Omission{Processor: f.processor, Name: name, Reason: reason}
	if !f.writer.omitted[omission] {
		f.writer.omitted[omission] = true
		f.writer.LeftOut = append(f.writer.LeftOut, omission)
	}
}

// Missing lists the processor as a place whose data a person must fetch. A repeat is listed once.
func (f *Folder) Missing(reason string) {
	gap := Gap{Processor: f.processor, Reason: reason}
	if !slices.Contains(f.writer.Missing, gap) {
		f.writer.Missing = append(f.writer.Missing, gap)
	}
}

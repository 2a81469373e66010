// Package datazip writes a person's data into a ZIP file, one entry at a time. It keeps every name
// inside the archive's folder, leaves out secrets, and remembers what it wrote and what it withheld.
// It knows nothing of the ledger. Its only files on disk are temporary ones without a name.
package datazip

import (
	"archive/zip"
	"compress/flate"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"time"
)

// Contents lists what an archive holds and what it lacks.
type Contents struct {
	Files   []File     `json:"files"`
	LeftOut []Omission `json:"left_out"`
	Missing []Gap      `json:"missing"`
}

// File is one entry that came from a processor.
type File struct {
	Processor string `json:"processor"`
	// Name is what the processor calls it, and Path is where it lies in the archive.
	Name   string `json:"name"`
	Path   string `json:"path"`
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256"`
	// Rows is set for the JSON and the CSV of a table.
	Rows int `json:"rows,omitempty"`
}

// Omission is something that was withheld on purpose.
type Omission struct {
	Processor string `json:"processor"`
	Name      string `json:"name"`
	Reason    string `json:"reason"`
}

// Gap is a place whose data a person must add by hand.
type Gap struct {
	Processor string `json:"processor"`
	Reason    string `json:"reason"`
}

// Writer writes one archive. After any error its output must be thrown away.
type Writer struct {
	Contents

	zip     *zip.Writer
	now     time.Time
	paths   paths
	omitted map[Omission]bool
	// compressors holds one reusable compressor for each level, and level picks the next entry's.
	compressors map[int]*flate.Writer
	level       int
	buffer      []byte
}

// NewWriter starts an archive. Entries that have no time of their own get now.
func NewWriter(out io.Writer, now time.Time) *Writer {
	w := &Writer{
		Contents:    Contents{Files: []File{}, LeftOut: []Omission{}, Missing: []Gap{}},
		zip:         zip.NewWriter(out),
		now:         now,
		paths:       newPaths(),
		omitted:     map[Omission]bool{},
		compressors: map[int]*flate.Writer{},
		buffer:      make([]byte, 256<<10),
	}
	w.zip.RegisterCompressor(zip.Deflate, w.compressor)
	return w
}

func (w *Writer) compressor(out io.Writer) (io.WriteCloser, error) {
	if reused := w.compressors[w.level]; reused != nil {
		reused.Reset(out)
		return reused, nil
	}
	compressor, err := flate.NewWriter(out, w.level)
	w.compressors[w.level] = compressor
	return compressor, err
}

// AddPage writes one of the archive's own files, such as index.html. The name is trusted.
func (w *Writer) AddPage(name string, write func(io.Writer) error) error {
	entry, err := w.create(name, w.now, flate.DefaultCompression)
	if err != nil {
		return err
	}
	return write(entry)
}

// Close writes the archive's table of contents.
func (w *Writer) Close() error { return w.zip.Close() }

// create starts an entry that only its owner can read. Every entry uses the method Deflate, even
// without compression, because some programs cannot read a stored entry whose size follows its data.
func (w *Writer) create(path string, modified time.Time, level int) (io.Writer, error) {
	if modified.Year() < 1980 { // ZIP has no earlier dates
		modified = w.now
	}
	header := &zip.FileHeader{Name: path, Method: zip.Deflate, Modified: modified}
	header.SetMode(0o600)
	w.level = level
	return w.zip.CreateHeader(header)
}

// add writes a processor's entry, and lists it with its size and digest.
func (w *Writer) add(file File, modified time.Time, level int, write func(io.Writer) error) error {
	entry, err := w.create(file.Path, modified, level)
	if err != nil {
		return err
	}
	digest := sha256.New()
	var size byteCounter
	if err := write(io.MultiWriter(entry, digest, &size)); err != nil {
		return err
	}
	file.Bytes = int64(size)
	file.SHA256 = hex.EncodeToString(digest.Sum(nil))
	w.Files = append(w.Files, file)
	return nil
}

type byteCounter int64

func (n *byteCounter) Write(data []byte) (int, error) {
	*n += byteCounter(len(data))
	return len(data), nil
}

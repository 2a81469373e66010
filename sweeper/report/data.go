package report

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"maps"
	"net/url"
	"os"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/datazip"
	"sweeperd/sweeper/lifecycle"
)

const dataSchema = "data_export.v1"

// DataOmission is something that an archive withholds on purpose.
type DataOmission = datazip.Omission

// DataGap is a place whose data a person must add to an archive by hand.
type DataGap = datazip.Gap

// DataExport describes an archive of a person's data.
type DataExport struct {
	Subject    string         `json:"subject"`
	ExportedAt lifecycle.Time `json:"exported_at"`
	// SHA256 is the digest of the whole archive, which the audit trail holds too.
	SHA256 string `json:"sha256"`
	// Files and Bytes count what came from the processors.
	Files   int            `json:"files"`
	Bytes   int64          `json:"bytes"`
	LeftOut []DataOmission `json:"left_out"`
	Missing []DataGap      `json:"missing"`
}

// dataManifest is the archive's manifest.json.
type dataManifest struct {
	Schema     string         `json:"schema"`
	Subject    string         `json:"subject"`
	ExportedAt lifecycle.Time `json:"exported_at"`
	datazip.Contents
}

// WriteData writes a ZIP file with a person's data from every processor, and audits it with its digest.
// After an error, what was written must be thrown away.
func WriteData(ctx context.Context, engine *sweeper.Engine, by sweeper.Caller, subject string, w io.Writer) (*DataExport, error) {
	digest := sha256.New()
	zipped := datazip.NewWriter(io.MultiWriter(w, digest), engine.Now().Std())
	holdings, err := engine.CollectData(ctx, subject, func(processor string) processors.Archive { return zipped.Folder(processor) })
	if err != nil {
		return nil, err
	}
	manifest := dataManifest{Schema: dataSchema, Subject: subject, ExportedAt: holdings.ExportedAt, Contents: zipped.Contents}
	records := newOwnRecords(holdings, &manifest)
	index := newDataIndex(engine.Policy(), engine.ExpireRules(), &manifest, records)
	for _, page := range []struct {
		name  string
		write func(io.Writer) error
	}{
		{"index.html", func(w io.Writer) error { return writePage(w, "data.html", index) }},
		{"manifest.json", func(w io.Writer) error { return writeJSON(w, manifest) }},
		{"records.json", func(w io.Writer) error { return writeJSON(w, records) }},
	} {
		if err := zipped.AddPage(page.name, page.write); err != nil {
			return nil, err
		}
	}
	if err := zipped.Close(); err != nil {
		return nil, err
	}

	export := &DataExport{
		Subject: subject, ExportedAt: manifest.ExportedAt, SHA256: hex.EncodeToString(digest.Sum(nil)),
		Files: len(manifest.Files), LeftOut: manifest.LeftOut, Missing: manifest.Missing,
	}
	sources := map[string]bool{}
	for _, file := range manifest.Files {
		export.Bytes += file.Bytes
		sources[file.Processor] = true
	}
	audited := lifecycle.DataExport{SHA256: export.SHA256, Processors: slices.Sorted(maps.Keys(sources)), Files: export.Files}
	if err := engine.LogDataExport(ctx, by, subject, audited); err != nil {
		return nil, err
	}
	return export, nil
}

// SpooledData is a whole archive in a temporary file that has no name. Closing it frees the space.
type SpooledData struct {
	DataExport
	*os.File
	Size int64
}

// SpoolData is WriteData for a server, which must know that an archive is whole and audited before it
// sends the first byte. The result is ready to be read from its start.
func SpoolData(ctx context.Context, engine *sweeper.Engine, by sweeper.Caller, subject string) (_ *SpooledData, err error) {
	file, err := datazip.TempFile()
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = file.Close() // the first error says more
		}
	}()
	export, err := WriteData(ctx, engine, by, subject, file)
	if err != nil {
		return nil, err
	}
	size, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	return &SpooledData{DataExport: *export, File: file, Size: size}, nil
}

// Disposition is the Content-Disposition header with which a browser saves the archive.
func (d *DataExport) Disposition() string {
	name := strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' || r == '-' {
			return r
		}
		return '_'
	}, d.Subject)
	return `attachment; filename="data-` + name[:min(len(name), 64)] + `.zip"`
}

// relativeLink turns a path inside the archive into a link.
func relativeLink(path string) string { return (&url.URL{Path: path}).EscapedPath() }

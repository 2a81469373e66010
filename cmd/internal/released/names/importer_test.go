// Code generated from the exported names of sweeperd/sweeper/importer at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"context"
	"database/sql"
	"time"

	"sweeperd/sweeper/importer"
	"sweeperd/sweeper/lifecycle"
)

var _ func([]byte, *time.Location) (lifecycle.Event, error) = importer.DecodeEvent
var _ func(context.Context, []string, importer.Options) (*importer.Batch, error) = importer.ReadFiles
var _ func(context.Context, *sql.DB, string, string, importer.Options) (*importer.Batch, error) = importer.ReadQuery

func _(v *importer.Batch) {
	_ = importer.Batch{}
	var _ func() error = v.Close
	var _ func(func(lifecycle.Event, string, int) error) error = v.Each
	var _ func() int = v.Len
	var _ func() (int, []error) = v.Malformed
	var _ func() ([]string, bool) = v.MalformedSubjects
	var _ func() []string = v.Warnings
}

func _(v *importer.Error) {
	_ = importer.Error{
		File: field[string](&v.File),
		Line: field[int](&v.Line),
		Err:  field[error](&v.Err),
	}
	var _ func() string = v.Error
	var _ func() error = v.Unwrap
}

func _(v *importer.Options) {
	_ = importer.Options{
		Policy:    field[*lifecycle.Policy](&v.Policy),
		Now:       field[lifecycle.Time](&v.Now),
		DateOrder: field[string](&v.DateOrder),
		Check:     field[func(*lifecycle.Event) error](&v.Check),
		TempDir:   field[string](&v.TempDir),
		Progress:  field[func(int)](&v.Progress),
	}
}

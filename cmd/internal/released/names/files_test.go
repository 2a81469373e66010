// Code generated from the exported names of sweeperd/processors/files at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"sweeperd/processors"
	"sweeperd/processors/files"
)

var _ func() processors.Settings = files.Defaults

func _(v *files.Settings) {
	_ = files.Settings{
		Root:       field[processors.Path](&v.Root),
		SubjectDir: field[string](&v.SubjectDir),
		Overwrite:  field[bool](&v.Overwrite),
	}
	var _ func() (processors.Processor, error) = v.Open
}

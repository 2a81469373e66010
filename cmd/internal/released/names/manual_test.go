// Code generated from the exported names of sweeperd/processors/manual at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"sweeperd/processors"
	"sweeperd/processors/manual"
)

var _ func() processors.Settings = manual.Defaults

func _(v *manual.Settings) {
	_ = manual.Settings{
		Instructions: field[string](&v.Instructions),
	}
	var _ func() (processors.Processor, error) = v.Open
}

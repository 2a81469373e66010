// Code generated from the exported names of sweeperd/processors/processortest at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"testing"

	"sweeperd/processors"
	"sweeperd/processors/processortest"
)

var _ func(*testing.T, func(*testing.T) processortest.Fixture) = processortest.Run

func _(v *processortest.Fixture) {
	_ = processortest.Fixture{
		Processor: field[processors.Processor](&v.Processor),
		Put:       field[func(string) string](&v.Put),
		Exists:    field[func(string, string) bool](&v.Exists),
		Break:     field[func()](&v.Break),
		Refuse:    field[func(string, string)](&v.Refuse),
	}
}

// Code generated from the exported names of sweeperd/processors/sqlscrub at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"sweeperd/processors"
	"sweeperd/processors/sqlscrub"
)

var _ func() processors.Settings = sqlscrub.Defaults

func _(v *sqlscrub.Settings) {
	_ = sqlscrub.Settings{
		DSN:   field[processors.Secret](&v.DSN),
		Steps: field[[]sqlscrub.Step](&v.Steps),
	}
	var _ func() (processors.Processor, error) = v.Open
}

func _(v *sqlscrub.Step) {
	_ = sqlscrub.Step{
		Name:   field[string](&v.Name),
		Table:  field[string](&v.Table),
		Where:  field[string](&v.Where),
		Set:    field[map[string]any](&v.Set),
		JSON:   field[map[string]map[string]any](&v.JSON),
		Stamp:  field[[]string](&v.Stamp),
		Delete: field[bool](&v.Delete),
	}
}

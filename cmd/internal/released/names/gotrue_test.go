// Code generated from the exported names of sweeperd/processors/gotrue at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"sweeperd/processors"
	"sweeperd/processors/gotrue"
)

var _ func() processors.Settings = gotrue.Defaults

func _(v *gotrue.Settings) {
	_ = gotrue.Settings{
		BaseURL:     field[string](&v.BaseURL),
		ServiceKey:  field[processors.Secret](&v.ServiceKey),
		Concurrency: field[int](&v.Concurrency),
		Timeout:     field[string](&v.Timeout),
	}
	var _ func() (processors.Processor, error) = v.Open
}

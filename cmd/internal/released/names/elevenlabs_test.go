// Code generated from the exported names of sweeperd/processors/elevenlabs at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"sweeperd/processors"
	"sweeperd/processors/elevenlabs"
)

var _ func() processors.Settings = elevenlabs.Defaults

func _(v *elevenlabs.Settings) {
	_ = elevenlabs.Settings{
		APIKey:        field[processors.Secret](&v.APIKey),
		BaseURL:       field[string](&v.BaseURL),
		Concurrency:   field[int](&v.Concurrency),
		DeleteHistory: field[bool](&v.DeleteHistory),
		Timeout:       field[string](&v.Timeout),
	}
	var _ func() (processors.Processor, error) = v.Open
}

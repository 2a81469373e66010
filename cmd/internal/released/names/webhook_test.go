// Code generated from the exported names of sweeperd/processors/webhook at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"sweeperd/processors"
	"sweeperd/processors/webhook"
)

var _ func() processors.Settings = webhook.Defaults

func _(v *webhook.Settings) {
	_ = webhook.Settings{
		URL:         field[string](&v.URL),
		Secret:      field[processors.Secret](&v.Secret),
		Concurrency: field[int](&v.Concurrency),
		Timeout:     field[string](&v.Timeout),
	}
	var _ func() (processors.Processor, error) = v.Open
}

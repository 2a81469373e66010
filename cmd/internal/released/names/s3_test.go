// Code generated from the exported names of sweeperd/processors/s3 at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"sweeperd/processors"
	"sweeperd/processors/s3"
)

var _ func() processors.Settings = s3.Defaults

func _(v *s3.Settings) {
	_ = s3.Settings{
		Endpoint:      field[string](&v.Endpoint),
		Region:        field[string](&v.Region),
		Bucket:        field[string](&v.Bucket),
		AccessKey:     field[processors.Secret](&v.AccessKey),
		SecretKey:     field[processors.Secret](&v.SecretKey),
		SubjectPrefix: field[string](&v.SubjectPrefix),
	}
	var _ func() (processors.Processor, error) = v.Open
}

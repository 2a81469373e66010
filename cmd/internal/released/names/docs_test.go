// Code generated from the exported names of sweeperd/docs at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"sweeperd/docs"
)

var _ func() string = docs.AuditFormat

// Code generated from the exported names of sweeperd/processors/all at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"sweeperd/processors"
	"sweeperd/processors/all"
)

var _ func() processors.Types = all.Types

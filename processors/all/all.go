// Package all lists every processor type. It holds no logic of its own.
package all

import (
	"sweeperd/processors"
	"sweeperd/processors/elevenlabs"
	"sweeperd/processors/files"
	"sweeperd/processors/gotrue"
	"sweeperd/processors/http"
	"sweeperd/processors/manual"
	"sweeperd/processors/s3"
	"sweeperd/processors/sqlscrub"
	"sweeperd/processors/webhook"
)

// Types returns every value of `type` that a configuration may use.
func Types() processors.Types {
	return processors.Types{
		"elevenlabs": elevenlabs.Defaults,
		"files":      files.Defaults,
		"gotrue":     gotrue.Defaults,
		"http":       http.Defaults,
		"manual":     manual.Defaults,
		"s3":         s3.Defaults,
		"sqlscrub":   sqlscrub.Defaults,
		"webhook":    webhook.Defaults,
	}
}

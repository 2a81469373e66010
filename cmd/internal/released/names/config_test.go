// Code generated from the exported names of sweeperd/config at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"log/slog"
	"time"

	"github.com/robfig/cron/v3"
	"sweeperd/config"
	"sweeperd/processors"
	"sweeperd/sweeper/lifecycle"
)

var _ func(string) ([]byte, map[string][]byte) = config.Example
var _ func() []string = config.Examples
var _ func(string, processors.Types) (*config.Config, error) = config.Load
var _ func() []byte = config.Starter

func _(v *config.Config) {
	_ = config.Config{
		Path:           field[string](&v.Path),
		Ledger:         field[config.Ledger](&v.Ledger),
		AuditKeys:      field[string](&v.AuditKeys),
		Listen:         field[string](&v.Listen),
		TLS:            field[*config.TLS](&v.TLS),
		Log:            field[config.Log](&v.Log),
		MaxCasesPerRun: field[int](&v.MaxCasesPerRun),
		Lease:          field[time.Duration](&v.Lease),
		Tokens:         field[[]config.Token](&v.Tokens),
		Policy:         field[*lifecycle.Policy](&v.Policy),
		Processors:     field[map[string]processors.Processor](&v.Processors),
		ProcessorTypes: field[map[string]string](&v.ProcessorTypes),
		Schedules:      field[map[string]config.Schedule](&v.Schedules),
		Sources:        field[[]config.Source](&v.Sources),
		Notify:         field[[]config.Notify](&v.Notify),
	}
	var _ func() error = v.CheckRunSecrets
	var _ func() error = v.CheckSecrets
	var _ func() error = v.Close
	var _ func() []string = v.SecretValues
	var _ func() []string = v.Warnings
}

func _(v *config.Error) {
	_ = config.Error{
		Problems: field[[]config.Problem](&v.Problems),
	}
	var _ func() string = v.Error
}

func _(v *config.Ledger) {
	_ = config.Ledger{
		Path:   field[string](&v.Path),
		Secret: field[processors.Secret](&v.Secret),
	}
}

func _(v *config.Log) {
	_ = config.Log{
		Format: field[string](&v.Format),
		Level:  field[slog.Level](&v.Level),
	}
}

func _(v *config.Notify) {
	_ = config.Notify{
		URL:    field[string](&v.URL),
		Secret: field[processors.Secret](&v.Secret),
	}
}

func _(v *config.Problem) {
	_ = config.Problem{
		Key:  field[string](&v.Key),
		Text: field[string](&v.Text),
		File: field[string](&v.File),
		Line: field[int](&v.Line),
	}
	var _ func() string = value(*v).String
}

func _(v *config.Schedule) {
	_ = config.Schedule{
		Schedule: field[cron.Schedule](&v.Schedule),
		Text:     field[string](&v.Text),
	}
	var _ func(time.Time) time.Time = value(*v).Next
}

func _(v *config.Source) {
	_ = config.Source{
		Name:       field[string](&v.Name),
		DSN:        field[processors.Secret](&v.DSN),
		Query:      field[string](&v.Query),
		StaleAfter: field[time.Duration](&v.StaleAfter),
	}
}

func _(v *config.TLS) {
	_ = config.TLS{
		Cert: field[string](&v.Cert),
		Key:  field[string](&v.Key),
	}
}

func _(v *config.Token) {
	_ = config.Token{
		Name:   field[string](&v.Name),
		Role:   field[string](&v.Role),
		Secret: field[processors.Secret](&v.Secret),
		File:   field[string](&v.File),
	}
}

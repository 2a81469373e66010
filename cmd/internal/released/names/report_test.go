// Code generated from the exported names of sweeperd/sweeper/report at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"context"
	"encoding/json"
	"io"

	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

var _ *error = &report.ErrNotCertificate
var _ func(context.Context, *sweeper.Engine, string) (*report.Certificate, error) = report.NewCertificate
var _ func(context.Context, *sweeper.Engine, string) (*report.Monthly, error) = report.NewMonthly
var _ func() string = report.StyleHash
var _ func([]byte, ...string) (*report.Certificate, error) = report.VerifyCertificate
var _ func(context.Context, *sweeper.Engine, io.Writer, report.PacketOptions) (*report.Packet, error) = report.WritePacket

func _(v *report.Certificate) {
	_ = report.Certificate{
		Schema:          field[string](&v.Schema),
		IssuedAt:        field[lifecycle.Time](&v.IssuedAt),
		Erasure:         field[report.Erasure](&v.Erasure),
		Confirmations:   field[[]report.Confirmation](&v.Confirmations),
		FirstDeadlineAt: field[lifecycle.Time](&v.FirstDeadlineAt),
		LaterCases:      field[[]report.LaterCase](&v.LaterCases),
		AcceptedBreak:   field[string](&v.AcceptedBreak),
		ChainRoot:       field[string](&v.ChainRoot),
		Row:             field[json.RawMessage](&v.Row),
		Inclusion:       field[report.Inclusion](&v.Inclusion),
		Checkpoint:      field[string](&v.Checkpoint),
		PublicKey:       field[string](&v.PublicKey),
		Signature:       field[string](&v.Signature),
	}
	var _ *string = &v.Case
	var _ *string = &v.Subject
	var _ *string = &v.Scope
	var _ *string = &v.Trigger
	var _ *lifecycle.Time = &v.StartedAt
	var _ *lifecycle.Time = &v.DeadlineAt
	var _ *lifecycle.Time = &v.CompletedAt
	var _ *bool = &v.OnTime
	var _ *[]string = &v.Approvers
	var _ *string = &v.ErasedBy
	var _ *[]string = &v.Processors
	var _ *int = &v.RecordsErased
	var _ *map[string]int = &v.Cascade
	var _ *int = &v.AlreadyAbsent
	var _ *[]report.Retained = &v.Retained
	var _ *map[string]int = &v.Caveats
	var _ *string = &v.ErasureProof
	var _ *lifecycle.Time = &v.BackupWindowExpiresAt
	var _ func(io.Writer) error = v.WriteHTML
	var _ func(io.Writer) error = v.WriteJSON
}

func _(v *report.Confirmation) {
	_ = report.Confirmation{
		Processor: field[string](&v.Processor),
		Name:      field[string](&v.Name),
		At:        field[lifecycle.Time](&v.At),
	}
}

func _(v *report.Erasure) {
	_ = report.Erasure{
		Case:                  field[string](&v.Case),
		Subject:               field[string](&v.Subject),
		Scope:                 field[string](&v.Scope),
		Trigger:               field[string](&v.Trigger),
		StartedAt:             field[lifecycle.Time](&v.StartedAt),
		DeadlineAt:            field[lifecycle.Time](&v.DeadlineAt),
		CompletedAt:           field[lifecycle.Time](&v.CompletedAt),
		OnTime:                field[bool](&v.OnTime),
		Approvers:             field[[]string](&v.Approvers),
		ErasedBy:              field[string](&v.ErasedBy),
		Processors:            field[[]string](&v.Processors),
		RecordsErased:         field[int](&v.RecordsErased),
		Cascade:               field[map[string]int](&v.Cascade),
		AlreadyAbsent:         field[int](&v.AlreadyAbsent),
		Retained:              field[[]report.Retained](&v.Retained),
		Caveats:               field[map[string]int](&v.Caveats),
		ErasureProof:          field[string](&v.ErasureProof),
		BackupWindowExpiresAt: field[lifecycle.Time](&v.BackupWindowExpiresAt),
	}
}

func _(v *report.Inclusion) {
	_ = report.Inclusion{
		Index:  field[int64](&v.Index),
		Hashes: field[[]audit.Hash](&v.Hashes),
	}
}

func _(v *report.LaterCase) {
	_ = report.LaterCase{
		Case:        field[string](&v.Case),
		Cause:       field[lifecycle.Cause](&v.Cause),
		Status:      field[lifecycle.Status](&v.Status),
		CompletedAt: field[lifecycle.Time](&v.CompletedAt),
	}
}

func _(v *report.Monthly) {
	_ = report.Monthly{
		Month:       field[string](&v.Month),
		Zone:        field[string](&v.Zone),
		GeneratedAt: field[lifecycle.Time](&v.GeneratedAt),
		History:     field[sweeper.History](&v.History),
		Checkpoint:  field[*audit.Checkpoint](&v.Checkpoint),
	}
	var _ *lifecycle.Time = &v.From
	var _ *lifecycle.Time = &v.To
	var _ *bool = &v.Ongoing
	var _ *sweeper.Timing = &v.Timing
	var _ *int = &v.Total
	var _ *int = &v.OnTime
	var _ *int = &v.Late
	var _ *int64 = &v.MedianSeconds
	var _ *int64 = &v.WorstSeconds
	var _ *map[string]int = &v.ByTrigger
	var _ *map[string]sweeper.Timing = &v.Triggers
	var _ *[]sweeper.DayFigures = &v.Days
	var _ *int = &v.Failures
	var _ *int = &v.Cancelled
	var _ *int = &v.OverdueAtEnd
	var _ *sweeper.HoldFigures = &v.Holds
	var _ *sweeper.RequestFigures = &v.Requests
	var _ func(io.Writer) error = v.WriteHTML
	var _ func(io.Writer) error = v.WriteJSON
	var _ func(io.Writer) error = v.WriteMarkdown
}

func _(v *report.Packet) {
	_ = report.Packet{
		Files:      field[[]string](&v.Files),
		Months:     field[[]string](&v.Months),
		Checkpoint: field[*audit.Checkpoint](&v.Checkpoint),
		Broken:     field[int](&v.Broken),
		Accepted:   field[int](&v.Accepted),
	}
}

func _(v *report.PacketOptions) {
	_ = report.PacketOptions{
		Months:         field[[]string](&v.Months),
		Include:        field[[]string](&v.Include),
		Secrets:        field[[]string](&v.Secrets),
		ProcessorTypes: field[map[string]string](&v.ProcessorTypes),
		Schedules:      field[map[string]string](&v.Schedules),
	}
}

func _(v *report.Retained) {
	_ = report.Retained{
		Processor: field[string](&v.Processor),
		Tasks:     field[int](&v.Tasks),
		Reason:    field[string](&v.Reason),
	}
}

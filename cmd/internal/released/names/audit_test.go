// Code generated from the exported names of sweeperd/sweeper/audit at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"sweeperd/sweeper/audit"
)

const _ int = audit.BlockSize

var _ func(audit.Hash) string = audit.CertificateText
var _ func(string) error = audit.CheckPublicKey
var _ func(string) (*audit.Keyring, error) = audit.CreateKeyring
var _ *error = &audit.ErrNotNote

const _ string = audit.Genesis

var _ func(string) bool = audit.IsSecretFile

const _ string = audit.KindAccepted

var _ func() audit.Hash = audit.MissingLeaf
var _ func(string, ...string) (*audit.Checkpoint, error) = audit.OpenCheckpoint
var _ func(string) (*audit.Keyring, error) = audit.OpenKeyring
var _ func(string, ...string) (string, string, error) = audit.OpenNote
var _ func(string) time.Time = audit.ParseTimestamp
var _ func([]string) string = audit.Proof
var _ func(time.Time) string = audit.Timestamp

func _(v *audit.Accessor) {
	_ = audit.Accessor{
		Daemon:  field[string](&v.Daemon),
		Kind:    field[string](&v.Kind),
		Purpose: field[string](&v.Purpose),
		TraceID: field[string](&v.TraceID),
	}
}

func _(v *audit.Break) {
	_ = audit.Break{
		Row:        field[int](&v.Row),
		Reason:     field[string](&v.Reason),
		MissingKey: field[string](&v.MissingKey),
	}
	var _ func() string = v.Error
}

func _(v *audit.Chain) {
	_ = audit.Chain{}
	var _ func(audit.Link) bool = v.Add
	var _ func() string = v.Digest
	var _ func(int, string) (*audit.Break, *audit.Break) = v.End
	var _ func() int = v.Len
}

func _(v *audit.Checkpoint) {
	_ = audit.Checkpoint{
		Log:       field[int](&v.Log),
		Size:      field[int64](&v.Size),
		Root:      field[audit.Hash](&v.Root),
		SealedAt:  field[time.Time](&v.SealedAt),
		Missing:   field[int64](&v.Missing),
		Restarted: field[string](&v.Restarted),
		Note:      field[string](&v.Note),
		PublicKey: field[string](&v.PublicKey),
	}
	var _ func([]byte, int64, []audit.Hash) bool = v.Includes
}

func _(v *audit.Hash) {
	_ = (*[32]byte)(v)
	var _ func() ([]byte, error) = value(*v).MarshalJSON
	var _ func() string = value(*v).String
	var _ func([]byte) error = v.UnmarshalJSON
}

func _(v *audit.Keyring) {
	_ = audit.Keyring{}
	var _ func(audit.Link) bool = v.Authentic
	var _ func() string = v.DigestFingerprint
	var _ func(string) [32]byte = v.EventDigest
	var _ func(string) (string, error) = v.Fingerprint
	var _ func(string, string) string = v.ItemDigest
	var _ func(string) *audit.Chain = v.NewChain
	var _ func(time.Time) (string, error) = v.NewKey
	var _ func(time.Time) (string, error) = v.NewSigningKey
	var _ func(string, string) string = v.NoteDigest
	var _ func([]byte) (bool, error) = v.OccursIn
	var _ func() ([]string, error) = v.PublicKeys
	var _ func(*audit.Row, string, string) (audit.Link, error) = v.Sign
	var _ func(string) (*audit.Signer, error) = v.Signer
}

func _(v *audit.Link) {
	_ = audit.Link{
		Body: field[string](&v.Body),
		HMAC: field[string](&v.HMAC),
	}
	var _ func() []byte = value(*v).Canonical
	var _ func() string = value(*v).Case
	var _ func() string = value(*v).Kind
	var _ func() audit.Hash = value(*v).Leaf
	var _ func() ([]byte, error) = value(*v).MarshalJSON
	var _ func() (audit.Row, error) = value(*v).Row
	var _ func(*audit.Meta) = value(*v).Skim
}

func _(v *audit.Meta) {
	_ = audit.Meta{
		AcceptedDigest:        field[string](&v.AcceptedDigest),
		Actor:                 field[string](&v.Actor),
		After:                 field[jsontext.Value](&v.After),
		AlreadyAbsent:         field[int](&v.AlreadyAbsent),
		ApprovalsNeeded:       field[int](&v.ApprovalsNeeded),
		Approver:              field[string](&v.Approver),
		At:                    field[string](&v.At),
		Authority:             field[string](&v.Authority),
		BackupWindowExpiresAt: field[string](&v.BackupWindowExpiresAt),
		Basis:                 field[string](&v.Basis),
		BatchID:               field[string](&v.BatchID),
		Before:                field[jsontext.Value](&v.Before),
		CascadeSummary:        field[map[string]int](&v.CascadeSummary),
		Case:                  field[string](&v.Case),
		CaseStatus:            field[string](&v.CaseStatus),
		ClosedAt:              field[string](&v.ClosedAt),
		CreatedByID:           field[string](&v.CreatedByID),
		CreatedByKind:         field[string](&v.CreatedByKind),
		DeadlineAt:            field[string](&v.DeadlineAt),
		RequestID:             field[string](&v.RequestID),
		EraseAfter:            field[string](&v.EraseAfter),
		ErasedBy:              field[string](&v.ErasedBy),
		ErasureProof:          field[string](&v.ErasureProof),
		Failure:               field[string](&v.Failure),
		Hold:                  field[string](&v.Hold),
		HoldNo:                field[int](&v.HoldNo),
		ItemDigest:            field[string](&v.ItemDigest),
		Items:                 field[int](&v.Items),
		Kind:                  field[string](&v.Kind),
		Listing:               field[string](&v.Listing),
		Names:                 field[[]string](&v.Names),
		NoteDigest:            field[string](&v.NoteDigest),
		Notes:                 field[map[string]int](&v.Notes),
		Phase:                 field[string](&v.Phase),
		PreviousDeadlineAt:    field[string](&v.PreviousDeadlineAt),
		Processor:             field[string](&v.Processor),
		Purpose:               field[string](&v.Purpose),
		Reason:                field[string](&v.Reason),
		Records:               field[[]audit.Meta](&v.Records),
		RecordsErased:         field[*int](&v.RecordsErased),
		ReleasedAt:            field[string](&v.ReleasedAt),
		Retained:              field[map[string]int](&v.Retained),
		RetentionUntil:        field[string](&v.RetentionUntil),
		ReviewAt:              field[string](&v.ReviewAt),
		ScheduledDeletionAt:   field[string](&v.ScheduledDeletionAt),
		Scope:                 field[string](&v.Scope),
		SLAMillis:             field[*int64](&v.SLAMillis),
		StartedAt:             field[string](&v.StartedAt),
		Trigger:               field[string](&v.Trigger),
	}
}

func _(v *audit.Row) {
	_ = audit.Row{
		Accessor:       field[audit.Accessor](&v.Accessor),
		Subject:        field[string](&v.Subject),
		FieldsAccessed: field[[]string](&v.FieldsAccessed),
		KeyID:          field[string](&v.KeyID),
		Meta:           field[audit.Meta](&v.Meta),
		Prev:           field[string](&v.Prev),
		Result:         field[string](&v.Result),
		Schema:         field[string](&v.Schema),
		TS:             field[string](&v.TS),
	}
}

func _(v *audit.Signer) {
	_ = audit.Signer{}
	var _ func(audit.Hash) (string, error) = v.Certify
	var _ func(*audit.Checkpoint) error = v.Seal
}

func _(v *audit.Tree) {
	_ = audit.Tree{
		Blocks: field[[]audit.Hash](&v.Blocks),
		Tail:   field[[]audit.Hash](&v.Tail),
	}
	var _ func(audit.Hash) = v.Add
	var _ func(int64, []audit.Hash) ([]audit.Hash, error) = v.Prove
	var _ func() audit.Hash = v.Root
	var _ func() int64 = v.Size
}

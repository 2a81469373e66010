// Code generated from the exported names of sweeperd/processors at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"context"
	"time"

	"sweeperd/processors"
)

var _ func(string, string) processors.Secret = processors.EnvSecret
var _ *error = &processors.ErrManual
var _ func(int, error) []processors.Result = processors.FailAll
var _ func(string, string) processors.Secret = processors.FileSecret
var _ func(string) processors.Secret = processors.FixedSecret

func _(v *processors.BusyError) {
	_ = processors.BusyError{
		RetryAfter: field[time.Duration](&v.RetryAfter),
		Err:        field[error](&v.Err),
	}
	var _ func() string = v.Error
	var _ func() error = v.Unwrap
}

func _(v *processors.Checker) {
	var released interface {
		Check(context.Context) error
	} = *v
	var _ processors.Checker = released
}

func _(v *processors.Lister) {
	var released interface {
		List(context.Context, func(processors.Target) error) error
	} = *v
	var _ processors.Lister = released
}

func _(v *processors.Marker) {
	var released interface {
		Mark(context.Context) error
	} = *v
	var _ processors.Marker = released
}

func _(v *processors.Path) {
	_ = (*string)(v)
}

func _(v *processors.Processor) {
	var released interface {
		CleanRef(string) (string, error)
		Close() error
		Erase(context.Context, []processors.Target) []processors.Result
		Identify(context.Context) (string, error)
		Look(context.Context, []processors.Target) []processors.Result
		Traits() processors.Traits
	} = *v
	var _ processors.Processor = released
}

func _(v *processors.Result) {
	_ = processors.Result{
		Count: field[int](&v.Count),
		Steps: field[map[string]int](&v.Steps),
		Kept:  field[int](&v.Kept),
		Note:  field[string](&v.Note),
		Err:   field[error](&v.Err),
	}
}

func _(v *processors.Secret) {
	_ = processors.Secret{}
	var _ func() string = value(*v).Dir
	var _ func() bool = value(*v).IsZero
	var _ func() string = value(*v).String
	var _ func() (string, error) = value(*v).Value
}

func _(v *processors.SettingError) {
	_ = processors.SettingError{
		Key:     field[string](&v.Key),
		Problem: field[string](&v.Problem),
	}
	var _ func() string = v.Error
}

func _(v *processors.Settings) {
	var released interface {
		Open() (processors.Processor, error)
	} = *v
	var _ processors.Settings = released
}

func _(v *processors.Target) {
	_ = processors.Target{
		Subject: field[string](&v.Subject),
		Ref:     field[string](&v.Ref),
		Keep:    field[func(string) (bool, error)](&v.Keep),
	}
}

func _(v *processors.Traits) {
	_ = processors.Traits{
		Items:        field[bool](&v.Items),
		BySubject:    field[bool](&v.BySubject),
		Manual:       field[bool](&v.Manual),
		Instructions: field[string](&v.Instructions),
	}
}

func _(v *processors.Types) {
	_ = (*map[string]func() processors.Settings)(v)
}

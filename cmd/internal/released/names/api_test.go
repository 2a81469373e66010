// Code generated from the exported names of sweeperd/sweeper/api at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"context"
	"log/slog"
	"net/http"

	"sweeperd/sweeper"
	"sweeperd/sweeper/api"
	"sweeperd/sweeper/auth"
)

var _ func(api.Options) http.Handler = api.New

func _(v *api.Options) {
	_ = api.Options{
		Engine:   field[*sweeper.Engine](&v.Engine),
		Tokens:   field[auth.Tokens](&v.Tokens),
		Log:      field[*slog.Logger](&v.Log),
		Version:  field[string](&v.Version),
		Metrics:  field[http.Handler](&v.Metrics),
		Console:  field[http.Handler](&v.Console),
		Lifetime: field[context.Context](&v.Lifetime),
	}
}

// Code generated from the exported names of sweeperd/sweeper/console at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"context"
	"log/slog"
	"net/http"

	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/console"
)

var _ func(console.Options) http.Handler = console.New

func _(v *console.Options) {
	_ = console.Options{
		Engine:   field[*sweeper.Engine](&v.Engine),
		Tokens:   field[auth.Tokens](&v.Tokens),
		Log:      field[*slog.Logger](&v.Log),
		Lifetime: field[context.Context](&v.Lifetime),
	}
}

// Code generated from the exported names of sweeperd/processors/gotrue/gotruetest at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"net/http"
	"time"

	"sweeperd/processors/gotrue/gotruetest"
)

const _ string = gotruetest.BasePath

var _ func(string) *gotruetest.Server = gotruetest.New

func _(v *gotruetest.Call) {
	_ = gotruetest.Call{
		Method: field[string](&v.Method),
		Path:   field[string](&v.Path),
		Query:  field[string](&v.Query),
		Key:    field[string](&v.Key),
	}
}

func _(v *gotruetest.Server) {
	_ = gotruetest.Server{}
	_ = &v.Front
	var _ func(string) = v.AddReferencedUser
	var _ func(string) = v.AddSoftDeletedUser
	var _ func(...string) = v.AddUser
	var _ = v.Calls
	var _ func(string, int) = v.Fail
	var _ func(string) bool = v.HasUser
	var _ func(func(*http.Request)) = v.OnRequest
	var _ func() int = v.Peak
	var _ func() int = v.Refused
	var _ func(http.ResponseWriter, *http.Request) = v.ServeHTTP
	var _ func(time.Duration) = v.SetLatency
	var _ func(int) = v.SetLimit
	var _ func() []string = v.Users
}

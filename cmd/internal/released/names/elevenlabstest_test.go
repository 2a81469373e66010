// Code generated from the exported names of sweeperd/processors/elevenlabs/elevenlabstest at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"net/http"
	"time"

	"sweeperd/processors/elevenlabs/elevenlabstest"
)

const _ string = elevenlabstest.HistoryRead

var _ func() *elevenlabstest.Server = elevenlabstest.New

const _ string = elevenlabstest.UserRead

func _(v *elevenlabstest.Account) {
	_ = elevenlabstest.Account{}
	var _ func(string, int) = v.AddHistory
	var _ func(...string) = v.AddVoice
	var _ func(string) = v.Deny
	var _ func(string) bool = v.HasVoice
	var _ func(string) int = v.History
	var _ func() []string = v.Voices
}

func _(v *elevenlabstest.Call) {
	_ = elevenlabstest.Call{
		Method: field[string](&v.Method),
		Path:   field[string](&v.Path),
		Query:  field[string](&v.Query),
		Key:    field[string](&v.Key),
	}
}

func _(v *elevenlabstest.Server) {
	_ = elevenlabstest.Server{}
	_ = &v.Front
	var _ func(string, string) *elevenlabstest.Account = v.AddAccount
	var _ = v.Calls
	var _ func(string, int) = v.Fail
	var _ func(func(*http.Request)) = v.OnRequest
	var _ func() int = v.Peak
	var _ func() int = v.Refused
	var _ func(http.ResponseWriter, *http.Request) = v.ServeHTTP
	var _ func(time.Duration) = v.SetLatency
	var _ func(int) = v.SetLimit
}

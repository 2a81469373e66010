// Code generated from the exported names of sweeperd/sweeper/auth at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"sweeperd/sweeper/auth"
)

const _ auth.Role = auth.App
const _ auth.Role = auth.Auditor

var _ func(string, auth.Role, string) auth.Token = auth.NewToken

const _ auth.Role = auth.Operator
const _ auth.Role = auth.Scheduler

func _(v *auth.Role) {
	_ = (*string)(v)
}

func _(v *auth.Token) {
	_ = auth.Token{
		Name: field[string](&v.Name),
		Role: field[auth.Role](&v.Role),
	}
}

func _(v *auth.Tokens) {
	_ = (*[]auth.Token)(v)
	var _ func(string) (auth.Token, bool) = value(*v).Find
}

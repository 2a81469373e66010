// Code generated from the exported names of sweeperd/processors/processortest/testserver at commit 4b75b5e. DO NOT EDIT.

package names

import (
	"os/exec"
	"testing"

	"sweeperd/processors/processortest/testserver"
)

var _ func(testing.TB) string = testserver.FreeAddr
var _ func(testing.TB) *testserver.MariaDBServer = testserver.MariaDB
var _ func(testing.TB) *testserver.MinIOServer = testserver.MinIO
var _ func(testing.TB) *testserver.PostgresServer = testserver.Postgres
var _ func(testing.TB, ...string) string = testserver.Program
var _ func(testing.TB, *exec.Cmd, func() error) *testserver.Process = testserver.Start

func _(v *testserver.MariaDBServer) {
	_ = testserver.MariaDBServer{
		Addr: field[string](&v.Addr),
	}
	var _ func(testing.TB) string = v.NewDatabase
}

func _(v *testserver.MinIOServer) {
	_ = testserver.MinIOServer{
		Endpoint:  field[string](&v.Endpoint),
		AccessKey: field[string](&v.AccessKey),
		SecretKey: field[string](&v.SecretKey),
	}
}

func _(v *testserver.PostgresServer) {
	_ = testserver.PostgresServer{
		Addr: field[string](&v.Addr),
	}
	var _ func(testing.TB) string = v.NewDatabase
	var _ func(testing.TB) = v.Restart
}

func _(v *testserver.Process) {
	_ = testserver.Process{}
	var _ func() = v.Stop
}

package testserver

import "syscall"

// dieWithParent makes the server end with the test binary, which runs no cleanup if it panics or times out.
func dieWithParent(attr *syscall.SysProcAttr, signal syscall.Signal) { attr.Pdeathsig = signal }

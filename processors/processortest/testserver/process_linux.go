package testserver

import "syscall"

// dieWithParent covers a test binary that panics or times out, and so runs no cleanup.
func dieWithParent(attr *syscall.SysProcAttr, signal syscall.Signal) { attr.Pdeathsig = signal }

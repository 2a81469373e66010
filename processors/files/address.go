package files

import (
	"path/filepath"
	"strings"

	"sweeperd/processors"
)

// Address resolves the links in the root, so that two paths to one directory give the same address.
func (p *processor) Address(target processors.Target) string {
	root, err := filepath.Abs(p.root)
	if err != nil {
		root = p.root
	}
	if resolved, err := filepath.EvalSymlinks(root); err == nil {
		root = resolved
	}
	return p.subjects.Address("file:"+strings.TrimSuffix(root, "/")+"/", target.Subject, target.Ref)
}

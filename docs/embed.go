// Package docs holds the page of the manual that goes into every packet.
package docs

import _ "embed"

//go:embed audit-format.md
var auditFormat string

// AuditFormat is the description of rows, checkpoints and certificates.
func AuditFormat() string { return auditFormat }

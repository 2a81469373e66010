// Package aging is what the processors for files and objects share to remove data by its age, and to
// leave what must still be kept. It does no I/O.
package aging

import (
	"path"
	"strings"
	"time"

	"sweeperd/processors"
)

// Validate refuses a rule that is not one for files or objects.
func Validate(rule processors.ExpireRule) error {
	tableKeys := []struct {
		name  string
		given bool
	}{
		{"table", rule.Table != ""},
		{"age_column", rule.AgeColumn != ""},
		{"unit", rule.Unit != ""},
		{"where", rule.Where != ""},
		{"subject_column", rule.SubjectColumn != ""},
		{"subject_where", rule.SubjectWhere != ""},
		{"set", rule.Set != nil},
		{"json", rule.JSON != nil},
		{"with", rule.With != nil},
	}
	for _, key := range tableKeys {
		if key.given {
			return &processors.SettingError{Key: key.name, Problem: "is only for a rule on a table; a rule for files or objects has under and keep"}
		}
	}

	problem := ""
	switch {
	case rule.Under == "":
		problem = "is required"
	case path.IsAbs(rule.Under):
		problem = "must not begin with a slash"
	case strings.Contains("/"+rule.Under+"/", "/../"):
		problem = `must not contain ".."`
	case strings.ContainsAny(rule.Under, "*{}\\\x00"):
		problem = "takes no pattern, placeholder or backslash"
	default:
		return nil
	}
	return &processors.SettingError{Key: "under", Problem: problem + `; write a directory or prefix such as "tmp", or "." for everything`}
}

// Prefix returns what the refs that a valid rule covers begin with. It is "" or ends with a slash,
// so that a rule for "tmp" does not cover "tmp2".
func Prefix(rule processors.ExpireRule) string {
	under := path.Clean(rule.Under)
	if under == "." {
		return ""
	}
	return under + "/"
}

// IsPlaceholder reports whether a time of last change stands for "unknown". Archivers and build tools
// write the start of 1970 for that, and zip files and FAT volumes write the start of 1980.
func IsPlaceholder(modified time.Time) bool {
	return modified.Before(time.Date(1980, time.January, 3, 0, 0, 0, 0, time.UTC))
}

// IsExpired reports whether a time of last change is real and lies before the cutoff.
func IsExpired(modified, cutoff time.Time) bool {
	return modified.Before(cutoff) && !IsPlaceholder(modified)
}

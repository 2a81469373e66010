package remote

import (
	"errors"
	"strings"
)

var errBadSegment = errors.New(`is empty, "." or "..", or has such a part next to a slash; in a URL it could name another resource`)

// CheckSegment refuses a value that is unsafe as one segment of a path, even when it is escaped. Proxies and
// servers may decode a path and then tidy it. An empty id then names the whole collection, and ".." its parent.
func CheckSegment(value string) error {
	for part := range strings.SplitSeq(strings.ReplaceAll(value, `\`, "/"), "/") {
		switch strings.TrimSpace(part) {
		case "", ".", "..":
			return errBadSegment
		}
	}
	return nil
}

//go:build !unix

package appdb

// shareWAL does nothing where files have no owner, group and mode.
func shareWAL(string) (walMode bool, err error) { return false, nil }

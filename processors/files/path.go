package files

import (
	"errors"
	"path"
	"strings"

	"sweeperd/processors"
)

var errOutside = errors.New("the path leads outside the root")

// cleanPath returns the canonical spelling of a path, or an error if it names no file below the root.
func cleanPath(text string) (string, error) {
	clean := path.Clean(text)
	_, last := split(text)
	switch {
	case text == "":
		return "", errors.New("the path is empty")
	case strings.ContainsRune(text, 0):
		return "", errors.New("the path holds a zero byte")
	case path.IsAbs(clean):
		return "", errors.New("the path is absolute, and must be relative to the root")
	case clean == ".." || strings.HasPrefix(clean, "../"):
		return "", errOutside
	case last == "" || last == "." || last == "..":
		return "", errors.New("the path names a directory, not a file")
	}
	for name := range strings.SplitSeq(clean, "/") {
		if isMarker(name) {
			return "", errors.New("the path names the marker of the root")
		}
	}
	return clean, nil
}

// locate returns the clean path of a target's file or directory.
func (p *processor) locate(target processors.Target) (string, error) {
	if target.Ref != "" {
		return cleanPath(target.Ref)
	}
	prefix, err := p.subjects.Prefix(target.Subject)
	if err != nil {
		return "", err
	}
	return cleanPath(strings.TrimSuffix(prefix, "/"))
}

// split returns the directory of a path, which is "" for the root, and its last name.
func split(file string) (dir, name string) {
	dir, name = path.Split(file)
	return strings.TrimSuffix(dir, "/"), name
}

// Package files is the processor for a directory. It overwrites, syncs and unlinks files below
// its root, follows no symbolic link there, enters no other mount, and touches nothing else.
package files

import (
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/internal/layout"
)

// Settings configures a processor of type files.
type Settings struct {
	// Root is the directory that refs start from.
	Root processors.Path `yaml:"root"`
	// SubjectDir is each subject's directory below Root, such as "users/{subject}". It is optional.
	SubjectDir string `yaml:"subject_dir"`
	// Overwrite says whether a file's content is overwritten before it is unlinked.
	Overwrite bool `yaml:"overwrite"`
}

// Defaults returns the settings before the configuration is read.
func Defaults() processors.Settings { return &Settings{Overwrite: true} }

// Open validates the settings and builds the processor.
func (s *Settings) Open() (processors.Processor, error) {
	if s.Root == "" {
		return nil, &processors.SettingError{Key: "root", Problem: "is required; write the directory that holds the files"}
	}
	p := &processor{root: string(s.Root), overwrite: s.Overwrite}
	if s.SubjectDir == "" {
		return p, nil
	}

	dir, err := cleanPath(strings.TrimSuffix(s.SubjectDir, "/"))
	if err == nil && strings.Contains("/"+s.SubjectDir+"/", "/../") {
		err = errOutside
	}
	if err == nil {
		p.subjects, err = layout.Parse(dir + "/")
	}
	if err != nil {
		return nil, &processors.SettingError{
			Key:     "subject_dir",
			Problem: err.Error() + `; write a path below root, such as "{subject}" or "users/{subject}"`,
		}
	}
	return p, nil
}

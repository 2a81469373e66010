package config

import (
	"regexp"

	"sweeperd/processors"
	"sweeperd/sweeper/lifecycle"
)

type identifierSection struct {
	Processor     string `yaml:"processor"`
	Table         string `yaml:"table"`
	SubjectColumn string `yaml:"subject_column"`
	Column        string `yaml:"column"`
}

var identifierName = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9_]{0,63}$`)

// identifiers checks the section of that name, and that every identifier which a processor uses is in it.
func (l *loader) identifiers(sections map[string]identifierSection, config *Config) {
	for _, name := range sortedKeys(sections) {
		key := child("identifiers", name)
		section := sections[name]
		if !identifierName.MatchString(name) || name == "subject" || name == "ref" {
			l.fail(key, "%q cannot be an identifier's name; start with a letter, use letters, digits and _, and avoid subject and ref", clip(name))
		}
		l.oneOf(key+".processor", section.Processor, sortedKeys(config.Policy.Processors)...)
		processor, opened := config.Processors[section.Processor]
		if _, readable := processor.(processors.IdentifierSource); opened && !readable {
			l.fail(key+".processor", "%q has no tables to read from; name a sqlscrub processor", section.Processor)
		}
		l.require(key+".table", section.Table != "", "the table that holds the values")
		l.require(key+".subject_column", section.SubjectColumn != "", "the column that holds the subject id")
		l.require(key+".column", section.Column != "", "the column that holds the value")
		if config.Policy.Identifiers == nil {
			config.Policy.Identifiers = map[string]lifecycle.IdentifierSource{}
		}
		config.Policy.Identifiers[name] = lifecycle.IdentifierSource(section)
	}
	for _, name := range sortedKeys(config.Processors) {
		user, ok := config.Processors[name].(processors.IdentifierUser)
		if !ok {
			continue
		}
		for _, used := range user.UsesIdentifiers() {
			if _, configured := sections[used]; configured {
				continue
			}
			key := child("processors", name)
			if locator, ok := user.(interface{ KeyOfIdentifier(string) string }); ok {
				key += "." + locator.KeyOfIdentifier(used)
			}
			l.fail(key, "uses %[1]q, which is neither the subject nor a configured identifier; "+
				"add identifiers: {%[1]s: {processor: NAME, table: TABLE, subject_column: COLUMN, column: COLUMN}}", clip(used))
		}
	}
}

package config

// includes checks the identifiers that each receiver of notifications asks for, and returns them by its URL.
func (l *loader) includes(sections []notifySection, identifiers []string) map[string][]string {
	included := map[string][]string{}
	for i, section := range sections {
		key := element("notify", i) + ".include"
		switch {
		case len(section.Include) == 0:
			continue
		case len(identifiers) == 0:
			l.fail(key, "names an identifier, but none is configured; add it under identifiers")
		default:
			for j, name := range section.Include {
				l.oneOf(element(key, j), name, identifiers...)
			}
		}
		included[section.URL] = section.Include
	}
	return included
}

package alerts

import _ "embed"

//go:embed rules.yml
var rules string

// Rules returns the Prometheus alerting rules, as the text of a rule file.
func Rules() string { return rules }

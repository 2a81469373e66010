package config

import (
	"errors"
	"slices"
	"time"

	"sweeperd/processors"
	"sweeperd/sweeper/lifecycle"
)

// ExpireRule is an age after which rows or files go, whoever they belong to.
type ExpireRule struct {
	processors.ExpireRule
	Processor string
	Keep      lifecycle.Period
	// FromEndOfYear makes Keep count from the end of the year of each date.
	FromEndOfYear bool
	// Pause is the rest between two batches.
	Pause time.Duration
}

const (
	maxBatch = 1_000_000
	maxPause = time.Hour
)

type expireSection struct {
	Processor     string                    `yaml:"processor"`
	Keep          lifecycle.Period          `yaml:"keep"`
	From          string                    `yaml:"from"`
	Table         string                    `yaml:"table"`
	AgeColumn     string                    `yaml:"age_column"`
	Where         string                    `yaml:"where"`
	Unit          string                    `yaml:"unit"`
	SubjectColumn string                    `yaml:"subject_column"`
	SubjectWhere  string                    `yaml:"subject_where"`
	Delete        bool                      `yaml:"delete"`
	Set           map[string]any            `yaml:"set"`
	JSON          map[string]map[string]any `yaml:"json"`
	With          []processors.ChildRows    `yaml:"with"`
	Under         string                    `yaml:"under"`
	MustKeep      string                    `yaml:"must_keep"`
	Batch         *int                      `yaml:"batch"`
	Pause         lifecycle.Period          `yaml:"pause"`
}

// expireRules checks the rules and lists them by name. The processors must have been opened.
func (l *loader) expireRules(sections map[string]expireSection, config *Config) []ExpireRule {
	var rules []ExpireRule
	for _, name := range sortedKeys(sections) {
		key := child("expire", name)
		l.checkName(key, name)
		rule := l.expireRule(key, sections[name])
		rule.Name = name
		l.checkRuleFits(key, rule, config)
		rules = append(rules, rule)
	}
	return rules
}

func (l *loader) expireRule(key string, s expireSection) ExpireRule {
	rule := ExpireRule{
		ExpireRule: processors.ExpireRule{
			Under: s.Under, Table: s.Table, AgeColumn: s.AgeColumn, Unit: s.Unit, Where: s.Where,
			SubjectColumn: s.SubjectColumn, SubjectWhere: s.SubjectWhere,
			Delete: s.Delete, Set: s.Set, JSON: s.JSON, With: s.With, MustKeep: s.MustKeep,
		},
		Processor: s.Processor, Keep: s.Keep, FromEndOfYear: s.From != "", Pause: length(s.Pause),
	}
	l.require(key+".keep", !s.Keep.IsZero(), "how long the data is kept, such as 90d")
	if length(s.Keep) == 0 && s.From == "" {
		l.fail(key+".keep", "must be more than zero, or the rule would remove everything; write a period such as 90d")
	}
	if s.From != "" {
		l.oneOf(key+".from", s.From, "end_of_year")
	}
	if s.MustKeep != "" {
		l.oneOf(key+".must_keep", s.MustKeep, lifecycle.Bases()...)
	}
	if s.Batch != nil {
		rule.Batch = *s.Batch
		if rule.Batch < 1 || rule.Batch > maxBatch {
			l.fail(key+".batch", "must be from 1 to %d; remove the key to let each batch size itself", maxBatch)
		}
	}
	if rule.Pause > maxPause {
		l.fail(key+".pause", "is the rest between two batches, and can be at most 1h")
	}
	return rule
}

// checkRuleFits lets the rule's processor check the keys that depend on its type.
func (l *loader) checkRuleFits(key string, rule ExpireRule, config *Config) {
	names := sortedKeys(config.Policy.Processors)
	l.require(key+".processor", rule.Processor != "", "the name of the processor that holds the data")
	if !slices.Contains(names, rule.Processor) {
		l.fail(key+".processor", "%q is not a configured processor; %s", clip(rule.Processor), suggest(rule.Processor, names))
	}
	processor := config.Processors[rule.Processor]
	if processor == nil {
		return // Its own problem has been reported.
	}
	expirer, ok := processor.(processors.Expirer)
	if !ok {
		l.fail(key+".processor", "a processor of type %s cannot expire data by its age; name one of type sqlscrub, files or s3", config.ProcessorTypes[rule.Processor])
		return
	}
	err := expirer.ValidateRule(rule.ExpireRule)
	if err == nil {
		return
	}
	for _, err := range unjoin(err) {
		if setting, ok := errors.AsType[*processors.SettingError](err); ok && setting.Key != "" {
			l.fail(key+"."+setting.Key, "%s", setting.Problem)
		} else {
			l.fail(key, "%v", err)
		}
	}
}

// checkStepless refuses a scrub without steps, unless only expire rules use it. An erasure would
// otherwise complete without touching that database.
func (l *loader) checkStepless(config *Config) {
	for name, processor := range config.Processors {
		if traits := processor.Traits(); traits.Items || traits.BySubject {
			continue
		}
		key := child("processors", name)
		if !l.expiring[key] {
			l.fail(key+".steps", "is required; list at least one step")
		}
		for _, purpose := range sortedKeys(config.Policy.Purposes) {
			if slices.Contains(config.Policy.Purposes[purpose].Processors, name) {
				l.fail(key+".steps", "is required, because the purpose %s uses this processor; list at least one step", purpose)
			}
		}
	}
}

// expiresIn reports whether an expire rule names the processor.
func (c *Config) expiresIn(processor string) bool {
	return slices.ContainsFunc(c.ExpireRules, func(rule ExpireRule) bool { return rule.Processor == processor })
}

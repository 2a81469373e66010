package config

import (
	"errors"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"sweeperd/processors"
	"sweeperd/sweeper/lifecycle"
)

// commonSection holds the keys that every type of processor takes.
type commonSection struct {
	Type        string   `yaml:"type"`
	After       []string `yaml:"after"`
	RenamedFrom []string `yaml:"renamed_from"`
}

func (l *loader) openProcessors(nodes map[string]*yaml.Node, types processors.Types, config *Config) {
	l.require("processors", len(nodes) > 0, "at least one, such as photos: {type: files, root: photos}")
	config.Processors = map[string]processors.Processor{}
	config.ProcessorTypes = map[string]string{}
	config.Policy.Processors = map[string]lifecycle.Processor{}

	names := sortedKeys(nodes)
	for _, name := range names {
		key := child("processors", name)
		if nodes[name] == nil {
			continue // The decoder has already reported the empty value.
		}
		common, processor := l.openProcessor(key, nodes[name], types)
		l.checkReferences(key+".after", common.After, names)
		l.checkName(key, name)
		if isReserved(name) {
			l.fail(key, "this name is taken by a column of imports or reports; choose another")
		}
		var traits processors.Traits
		if processor != nil {
			config.Processors[name] = processor
			config.ProcessorTypes[name] = common.Type
			traits = processor.Traits()
		}
		var terms processors.Terms
		if vendor, ok := processor.(processors.Vendor); ok {
			terms = vendor.Terms()
		}
		config.Policy.Processors[name] = lifecycle.Processor{Items: traits.Items, BySubject: traits.BySubject, Manual: traits.Manual, After: common.After, RenamedFrom: common.RenamedFrom, Stays: terms.Stays, ByIdentifier: usesIdentifiers(processor)}
	}
	findOverlaps(config)
	l.checkOrder(config.Policy.Processors)
	l.checkRenames(config.Policy)
}

func usesIdentifiers(processor processors.Processor) bool {
	user, ok := processor.(processors.IdentifierUser)
	return ok && len(user.UsesIdentifiers()) > 0
}

// isReserved reports whether imports or reports already have a column of this name. They also have
// a column for each processor, so the two would clash.
func isReserved(name string) bool {
	return slices.Contains([]string{
		"subject", "purpose", "granted_at", "retention_until", "last_activity_at", "withdrawn_at", "deleted_at",
		"created_at", "created_by_kind", "created_by_id", "processed_at",
	}, strings.ToLower(name))
}

func (l *loader) openProcessor(key string, node *yaml.Node, types processors.Types) (commonSection, processors.Processor) {
	var common commonSection
	entries := l.entries(key, node)
	commonKeys := []string{"type", "after", "renamed_from"}
	shared := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return !slices.Contains(commonKeys, e.name) })
	l.decodeFields(key, shared, reflect.ValueOf(&common).Elem())
	l.oneOf(key+".type", common.Type, sortedKeys(types)...)
	defaults, ok := types[common.Type]
	if !ok {
		return common, nil
	}

	settings := defaults()
	before := len(l.problems)
	l.decodeFields(key, entries, reflect.ValueOf(settings).Elem(), commonKeys...)
	decoded := len(l.problems) == before
	processor, err := settings.Open()
	if err == nil {
		return common, processor
	}
	for _, err := range unjoin(err) {
		var setting *processors.SettingError
		switch {
		case errors.As(err, &setting) && setting.Key != "":
			l.fail(key+"."+setting.Key, "%s", setting.Problem)
		case decoded:
			l.fail(key, "%v", err)
		}
	}
	return common, nil
}

// unjoin lists the single errors inside one that errors.Join made.
func unjoin(err error) []error {
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return []error{err}
	}
	var errs []error
	for _, inner := range joined.Unwrap() {
		errs = append(errs, unjoin(inner)...)
	}
	return errs
}

// checkReferences checks a list of processors' names against the known ones, which are sorted.
func (l *loader) checkReferences(key string, names, known []string) {
	listed := map[string]bool{}
	for i, name := range names {
		_, found := slices.BinarySearch(known, name)
		if !found && len(known) > 0 {
			l.fail(element(key, i), "%q is not a configured processor; %s", clip(name), suggest(name, known[:min(len(known), 200)]))
		} else if listed[name] {
			l.fail(element(key, i), "%q is listed twice; keep one of them", clip(name))
		}
		listed[name] = true
	}
}

// checkOrder refuses processors that would wait for each other for ever.
func (l *loader) checkOrder(all map[string]lifecycle.Processor) {
	done := map[string]bool{}
	var visit func(name string, trail []string)
	visit = func(name string, trail []string) {
		if done[name] {
			return
		}
		if i := slices.Index(trail, name); i >= 0 {
			l.fail(child("processors", name)+".after", "forms a circle: %s after %s; remove one of these", strings.Join(trail[i:], " after "), name)
			return
		}
		trail = append(trail, name)
		for _, earlier := range all[name].After {
			visit(earlier, trail)
		}
		done[name] = true
	}
	for _, name := range sortedKeys(all) {
		visit(name, nil)
	}
}

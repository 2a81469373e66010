package http

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"sweeperd/processors"
	"sweeperd/processors/http/internal/template"
	"sweeperd/processors/internal/remote"
)

// The placeholders that have a meaning of their own. Any other name is a var or an identifier.
const (
	nameRef     = "ref"
	nameSubject = "subject"
	nameValue   = "value"    // the value of the identifier that find_by names
	nameFindBy  = "find_by"  // that identifier's name
	nameBaseURL = "base_url" // for the parameters of OAuth
)

const (
	defaultMaxResults = 100
	mostResults       = 100_000
	longestSettling   = 365 * 24 * time.Hour
	maxNote           = 1000
)

// builder turns settings into a processor, and collects every problem that it meets on the way.
type builder struct {
	Settings
	scope    *template.Scope
	problems []error
	// identifiers maps each identifier that the calls use to the first key that names it.
	identifiers map[string]string
}

// Open implements processors.Settings.
func (s *Settings) Open() (processors.Processor, error) {
	preset, err := loadPreset(s.Preset)
	if err != nil {
		return nil, err
	}
	b := &builder{Settings: s.over(preset), identifiers: map[string]string{}}
	b.buildScope()
	p := &Processor{
		client:      b.buildClient(),
		lookFirst:   b.LookFirst != nil && *b.LookFirst,
		maxResults:  b.maxResults(),
		sideEffects: b.note("side_effects", b.SideEffects),
		terms:       processors.Terms{SettlesWithin: b.settlesWithin(), Stays: b.note("stays", b.Stays)},
	}
	p.auth = b.buildAuth(p.client)
	b.buildRefRules(p)
	b.buildIdentify(p)
	b.buildRecordCalls(p)
	b.buildSearches(p)
	p.identifiers = b.identifiers
	// Calls that were not built, because of a problem or because find is off, may use further vars.
	if len(b.problems) == 0 && (s.Preset != "" || !p.findIsOff) {
		b.refuseUnusedVars(s.Vars, preset.Vars)
	}
	if err := errors.Join(b.problems...); err != nil {
		return nil, err
	}
	return p, nil
}

func (b *builder) fail(key, format string, args ...any) {
	b.problems = append(b.problems, &processors.SettingError{Key: key, Problem: fmt.Sprintf(format, args...)})
}

// check records an error under a key, and reports whether there was none. A problem with a var is recorded
// under that var, since the key may be in a preset that the user has never seen.
func (b *builder) check(key string, err error) bool {
	if bad, ok := errors.AsType[*template.VarError](err); ok {
		b.fail("vars."+bad.Name, "%s", bad.Problem)
	} else if err != nil {
		b.fail(key, "%v", err)
	}
	return err == nil
}

func (b *builder) buildScope() {
	b.scope = &template.Scope{Vars: map[string]string{}, Aliases: map[string]string{}, Used: map[string]bool{}}
	for name, value := range b.Vars {
		if slices.Contains([]string{nameRef, nameSubject, nameValue, nameFindBy, nameBaseURL}, name) {
			b.fail("vars."+name, "this name is taken by a placeholder; choose another")
			continue
		}
		b.scope.Vars[name] = strings.ReplaceAll(value, "{"+nameFindBy+"}", b.FindBy)
	}
	if b.FindBy == nameRef {
		b.fail("find_by", "must be the name of an identifier, or subject")
	}
	if b.FindBy != "" {
		b.scope.Aliases[nameValue] = b.FindBy
	}
}

func (b *builder) refuseUnusedVars(own, ofPreset map[string]string) {
	for _, name := range slices.Sorted(maps.Keys(own)) {
		_, inPreset := ofPreset[name]
		if !inPreset && !b.scope.Used[name] {
			b.fail("vars."+name, "is not used by any call; correct its name or remove it")
		}
	}
}

func (b *builder) buildClient() *remote.Client {
	options := remote.Options{
		URLKey:      "base_url",
		Example:     "https://api.example.com",
		Concurrency: *cmp.Or(b.Concurrency, new(remote.DefaultConcurrency)),
		Timeout:     cmp.Or(b.Timeout, remote.DefaultTimeout),
		ResetHeader: b.ResetHeader,
	}
	if b.Rate != nil {
		options.Rate = *b.Rate
		if !(options.Rate >= 0.01 && options.Rate <= 100_000) {
			b.fail("rate", "is out of range; write 0.01 to 100000 calls a second")
		}
	}
	if b.ResetHeader != "" {
		b.checkHeaderName("reset_header", b.ResetHeader)
	}
	address, ok := b.constant("base_url", b.BaseURL)
	if !ok {
		return nil
	}
	options.URL = address
	client, err := remote.New(options)
	if err != nil {
		b.problems = append(b.problems, err)
		return nil
	}
	b.scope.Vars[nameBaseURL] = client.Origin() + client.BasePath()
	return client
}

// constant fills the vars into a text that may hold no other placeholder.
func (b *builder) constant(key, text string) (string, bool) {
	parsed, err := template.Text(text, b.scope)
	if !b.check(key, err) {
		return "", false
	}
	if names := parsed.Names(); len(names) > 0 {
		b.fail(key, "{%s} is not one of the vars, and nothing else may stand here", names[0])
		return "", false
	}
	return parsed.String(), true
}

func (b *builder) maxResults() int {
	limit := *cmp.Or(b.MaxResults, new(defaultMaxResults))
	if limit < 1 || limit > mostResults {
		b.fail("max_results", "is out of range; write 1 to %d", mostResults)
	}
	return limit
}

func (b *builder) settlesWithin() time.Duration {
	if b.SettlesWithin == "" {
		return 0
	}
	units := map[string]time.Duration{"s": time.Second, "min": time.Minute, "h": time.Hour, "d": 24 * time.Hour}
	unit := strings.TrimLeft(b.SettlesWithin, "0123456789")
	length := units[strings.TrimSpace(unit)]
	n, err := strconv.ParseInt(strings.TrimSuffix(b.SettlesWithin, unit), 10, 64)
	if err != nil || length == 0 || n > int64(longestSettling/length) {
		b.fail("settles_within", "%.40q is not a usable period; write a whole number and s, min, h or d, up to 365d", b.SettlesWithin)
		return 0
	}
	return time.Duration(n) * length
}

// note returns a text for people on one line.
func (b *builder) note(key, text string) string {
	text = strings.Join(strings.Fields(text), " ")
	if len(text) > maxNote {
		b.fail(key, "is longer than %d bytes; shorten it", maxNote)
	} else if text != "" {
		b.check(key, template.CheckValue(text))
	}
	return text
}

func (b *builder) buildRefRules(p *Processor) {
	if b.RefPattern != "" {
		// The pattern is compiled alone first, so that a stray bracket cannot break out of the anchors.
		_, err := regexp.Compile(b.RefPattern)
		if err == nil {
			p.refPattern, err = regexp.Compile("^(?:" + b.RefPattern + ")$")
		}
		b.check("ref_pattern", err)
	}
	if b.RefOfEmail == "" {
		return
	}
	parsed, err := template.Text(b.RefOfEmail, b.scope)
	if !b.check("ref_of_email", err) {
		return
	}
	if !slices.Equal(parsed.Names(), []string{nameRef}) {
		b.fail("ref_of_email", `must use {ref} once and no other placeholder, as in "{ref|lower|md5}"`)
	}
	p.refOfEmail = parsed
}

package report

import (
	"context"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// RetentionSchedule says in plain words how long each kind of data is kept.
type RetentionSchedule struct {
	GeneratedAt lifecycle.Time  `json:"generated_at"`
	Zone        string          `json:"timezone"`
	Purposes    []ScheduleEntry `json:"purposes"`
	Rules       []ScheduleEntry `json:"rules"`
}

// ScheduleEntry describes one purpose or one expire rule.
type ScheduleEntry struct {
	Name    string `json:"name"`
	What    string `json:"what"`
	Where   string `json:"where"`
	HowLong string `json:"how_long"`
	From    string `json:"from"`
	// Then says what happens when the period is over.
	Then string `json:"then"`
	// MustKeep is the basis of a duty to keep the data for the whole period.
	MustKeep string `json:"must_keep,omitempty"`
	// Standing says who accepted a rule, or why it removes nothing.
	Standing     string         `json:"standing,omitempty"`
	LastEnforced lifecycle.Time `json:"last_enforced"`
}

// NewRetentionSchedule describes the configuration in force. It asks no processor.
func NewRetentionSchedule(ctx context.Context, engine *sweeper.Engine) (*RetentionSchedule, error) {
	status, err := engine.Status(ctx)
	if err != nil {
		return nil, err
	}
	policy := engine.Policy()
	s := &RetentionSchedule{GeneratedAt: status.AsOf, Zone: policy.Zone.String(), Purposes: []ScheduleEntry{}, Rules: []ScheduleEntry{}}
	succeeded := map[sweeper.Job]lifecycle.Time{}
	for _, job := range status.Jobs {
		succeeded[job.Job] = job.LastSuccess
	}
	for _, name := range slices.Sorted(maps.Keys(policy.Purposes)) {
		entry := describePurpose(name, policy.Purposes[name])
		// One job finds what has expired and another erases it, so the earlier of the two counts.
		entry.LastEnforced = min(succeeded[sweeper.Retention], succeeded[sweeper.Cleanup])
		s.Purposes = append(s.Purposes, entry)
	}
	rules := engine.ExpireRules()
	for _, state := range status.Expire {
		entry := ScheduleEntry{
			Name: state.Rule, What: "The data of a rule that has left the configuration", Where: state.Processor,
			HowLong: "As the rule said", From: "As the rule said", Then: "Nothing is removed",
		}
		if state.Purpose != "" {
			entry.What = "The data of the purpose " + state.Purpose + ", whose duty to keep was loosened or removed"
			entry.Where = "The purpose's processors"
			entry.HowLong = "As the purpose said before"
			entry.From = "The consent or the last activity, whichever is later"
		}
		if at := slices.IndexFunc(rules, func(r sweeper.ExpireRule) bool { return r.Name == state.Rule }); at >= 0 {
			entry = describeRule(rules[at])
		}
		entry.MustKeep = state.MustKeep
		entry.Standing = describeStanding(state, policy.Zone)
		entry.LastEnforced = state.EnforcedAt
		s.Rules = append(s.Rules, entry)
	}
	return s, nil
}

func describePurpose(name string, purpose lifecycle.Purpose) ScheduleEntry {
	entry := ScheduleEntry{
		Name: name, What: "What is held on a person for this purpose", Where: inWords(purpose.Processors),
		HowLong: "Until the consent ends", From: "No fixed period", Then: "This purpose's data is erased", MustKeep: purpose.MustKeep,
	}
	if len(purpose.Processors) == 0 {
		entry.Where = "No processor"
	}
	if !purpose.Retain.IsZero() {
		entry.HowLong = period(purpose.Retain)
		entry.From = "The consent or the last activity, whichever is later"
	}
	if purpose.FullErasureOnExpiry {
		entry.Then += ", and all of the person's data if it was their last consent"
	}
	if !purpose.Notice.IsZero() {
		entry.Then += ". The application is told " + period(purpose.Notice) + " before, so that it can warn them"
	}
	return entry
}

func describeRule(rule sweeper.ExpireRule) ScheduleEntry {
	entry := ScheduleEntry{
		Name: rule.Name, What: "Files under " + rule.Under, Where: rule.Processor,
		HowLong: period(rule.Keep), From: "The last change", Then: "They are deleted",
	}
	if rule.Under == "." {
		entry.What = "All files"
	}
	if rule.Table != "" {
		entry.What = "Rows of " + rule.Table
		entry.From = "The date in " + rule.AgeColumn
	}
	if rule.Where != "" {
		entry.What += " where " + strings.Join(strings.Fields(rule.Where), " ")
	}
	if rule.FromEndOfYear {
		entry.From = "The end of the year of t" + strings.TrimPrefix(entry.From, "T")
	}
	var children []string
	for _, child := range rule.With {
		children = append(children, child.Table)
	}
	switch {
	case len(children) > 0:
		entry.Then += ", with their rows in " + inWords(children)
	case len(rule.Set) > 0:
		entry.Then = "The rows stay, without their values in " + inWords(slices.Sorted(maps.Keys(rule.Set)))
	case len(rule.JSON) > 0:
		entry.Then = "The rows stay, with parts of " + inWords(slices.Sorted(maps.Keys(rule.JSON))) + " overwritten"
	}
	return entry
}

func describeStanding(state sweeper.RuleStatus, zone *time.Location) string {
	switch {
	case state.Accepted && state.Problem != "":
		return "Accepted by " + state.AcceptedBy + ", but its last run failed"
	case state.Accepted:
		return "Accepted by " + state.AcceptedBy + " on " + state.AcceptedAt.Std().In(zone).Format(time.DateOnly)
	case state.Loosens:
		return "Not accepted, so it removes nothing and its earlier duty to keep still applies"
	}
	return "Not accepted, so it removes nothing"
}

// inWords joins names as a sentence does: "a, b and c".
func inWords(names []string) string {
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// WriteMarkdown writes the schedule as text.
func (s *RetentionSchedule) WriteMarkdown(w io.Writer) error {
	return writeMarkdown(w, "retention.md", s)
}

// WriteJSON writes the schedule for programs.
func (s *RetentionSchedule) WriteJSON(w io.Writer) error { return writeJSON(w, s) }

// entries is the part of the Markdown that lists the purposes and rules. The packet includes it.
func (s *RetentionSchedule) entries() (string, error) {
	var text strings.Builder
	err := s.WriteMarkdown(&text)
	_, sections, _ := strings.Cut(text.String(), "\n## ")
	return "## " + sections, err
}

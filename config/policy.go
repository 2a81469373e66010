package config

import (
	"cmp"
	"slices"
	"time"
	_ "time/tzdata" // Zones are built in, so that deadlines do not depend on the host's files.

	"sweeperd/sweeper/lifecycle"
)

type purposeSection struct {
	Retain              lifecycle.Period `yaml:"retain"`
	Processors          []string         `yaml:"processors"`
	MaxItems            *int             `yaml:"max_items"`
	FullErasureWhenLast bool             `yaml:"full_erasure_when_last"`
	FullErasureOnExpiry bool             `yaml:"full_erasure_on_expiry"`
	MustKeep            string           `yaml:"must_keep"`
	Notice              lifecycle.Period `yaml:"notice"`
	RenamedFrom         []string         `yaml:"renamed_from"`
}

type triggerSection struct {
	Wait      lifecycle.Period `yaml:"wait"`
	Deadline  lifecycle.Period `yaml:"deadline"`
	Approvals *int             `yaml:"approvals"`
}

func (l *loader) zone(name string) *time.Location {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" || name == "localtime" {
		l.fail("timezone", "%q is not a time zone; write UTC or a name such as Europe/Zurich", clip(name))
		return time.UTC
	}
	return zone
}

func (l *loader) purposes(sections map[string]purposeSection, known []string) map[string]lifecycle.Purpose {
	l.require("purposes", len(sections)+len(l.expiring) > 0, "at least one, such as biometric: {retain: 3y, processors: [photos]}")
	purposes := map[string]lifecycle.Purpose{}
	for _, name := range sortedKeys(sections) {
		key := child("purposes", name)
		section := sections[name]
		l.checkName(key, name)
		l.require(key+".processors", section.Processors != nil, "the list of processors that hold its data")
		l.checkReferences(key+".processors", section.Processors, known)
		purpose := lifecycle.Purpose{
			Retain:              section.Retain,
			Processors:          section.Processors,
			FullErasureWhenLast: section.FullErasureWhenLast,
			FullErasureOnExpiry: section.FullErasureOnExpiry,
			MustKeep:            section.MustKeep,
			Notice:              section.Notice,
		}
		purpose.RenamedFrom = section.RenamedFrom
		if section.MaxItems != nil {
			purpose.MaxItems = *section.MaxItems
			if purpose.MaxItems < 1 {
				l.fail(key+".max_items", "must be at least 1; remove the key for no limit")
			}
		}
		purposes[name] = purpose
	}
	return purposes
}

func (l *loader) triggers(sections map[string]triggerSection) map[string]lifecycle.Trigger {
	triggers := lifecycle.DefaultTriggers()
	// rtbf is worked out first, because a trigger of the user's own takes its defaults from it.
	rtbf := sections[lifecycle.TriggerRTBF].over(triggers[lifecycle.TriggerRTBF])
	automatic := []string{lifecycle.TriggerRetention, lifecycle.TriggerWithdrawal, lifecycle.TriggerSoftDelete, lifecycle.TriggerReappeared}

	for _, name := range sortedKeys(sections) {
		key := child("triggers", name)
		l.checkName(key, name)
		base, known := triggers[name]
		if !known {
			base = rtbf
			// A misspelt name would leave the real trigger with its default wait and approvals.
			if near := cmp.Or(nearest(name, automatic), shortFor(name, automatic)); near != "" {
				l.fail(key, "sweeperd opens no cases by this name; did you mean %s?", near)
			} else if near := nearest(name, []string{lifecycle.TriggerRTBF, lifecycle.TriggerCourtOrder}); near != "" {
				l.warn(key, "is a trigger of your own; did you mean %s?", near)
			}
		}
		trigger := sections[name].over(base)
		if trigger.Approvals < 0 {
			l.fail(key+".approvals", "cannot be negative; write 0 for none")
		}
		if !l.hasFailed(key+".deadline") && leastSlack(trigger) < 0 {
			l.fail(key+".wait", "a wait of %s can end after the deadline of %s; shorten wait or lengthen deadline", trigger.Wait, trigger.Deadline)
		}
		l.adviseTrigger(key, sections[name], trigger)
		triggers[name] = trigger
	}
	return triggers
}

// over returns base with the values that the section gives.
func (s triggerSection) over(base lifecycle.Trigger) lifecycle.Trigger {
	base.Wait = cmp.Or(s.Wait, base.Wait)
	base.Deadline = cmp.Or(s.Deadline, base.Deadline)
	if s.Approvals != nil {
		base.Approvals = *s.Approvals
	}
	return base
}

// leastSlack is the least time between the end of a wait and its deadline. Months and years vary,
// so it tries a case that opens late on the first and the last day of each month in a leap cycle.
func leastSlack(trigger lifecycle.Trigger) time.Duration {
	var slack []time.Duration
	for month := range time.Month(48) {
		for day := range 2 {
			start := lifecycle.At(time.Date(2024, month, day, 23, 59, 59, 0, time.UTC))
			waitEnds := trigger.Wait.After(start, time.UTC)
			deadline := trigger.Deadline.Deadline(start, time.UTC)
			slack = append(slack, deadline.Sub(waitEnds))
		}
	}
	return slices.Min(slack)
}

// length is how long a period lasts from the first of January.
func length(period lifecycle.Period) time.Duration {
	start := lifecycle.At(time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC))
	return period.After(start, time.UTC).Sub(start)
}

package config

import (
	"errors"
	"strings"
	"time"

	"github.com/robfig/cron/v3"
)

type scheduleSection struct {
	Retention string `yaml:"retention"`
	Cleanup   string `yaml:"cleanup"`
	Finalize  string `yaml:"finalize"`
	Recheck   string `yaml:"recheck"`
	Expire    string `yaml:"expire"`
}

func (s scheduleSection) byJob() map[string]string {
	return map[string]string{"retention": s.Retention, "cleanup": s.Cleanup, "finalize": s.Finalize, "recheck": s.Recheck, "expire": s.Expire}
}

func (l *loader) schedules(section scheduleSection, zone *time.Location) map[string]Schedule {
	schedules := map[string]Schedule{}
	texts := section.byJob()
	for _, job := range sortedKeys(texts) {
		text := strings.Join(strings.Fields(texts[job]), " ")
		if strings.EqualFold(text, "off") {
			continue
		}
		schedule, err := parseSchedule(text, zone)
		if err != nil {
			l.fail("schedule."+job, `%q is not a schedule: %s; write five fields such as "0 2 * * *", or "@every 1h", or off`, clip(text), clip(err.Error()))
			continue
		}
		schedules[job] = Schedule{Schedule: schedule, Text: text}
	}
	return schedules
}

func parseSchedule(text string, zone *time.Location) (cron.Schedule, error) {
	ownZone := strings.HasPrefix(text, "TZ=") || strings.HasPrefix(text, "CRON_TZ=")
	if ownZone && !strings.Contains(text, " ") {
		// The parser would panic on this.
		return nil, errors.New("it has only a zone")
	}
	if _, every, ok := strings.Cut(text, "@every "); ok {
		// The parser would round a shorter interval up to one second.
		if interval, _ := time.ParseDuration(every); interval < time.Second {
			return nil, errors.New("@every takes a second or more, in s, m or h")
		}
	}
	schedule, err := cron.ParseStandard(text)
	if err != nil {
		return nil, err
	}
	if spec, ok := schedule.(*cron.SpecSchedule); ok && !ownZone {
		spec.Location = zone
	}
	if schedule.Next(time.Date(2024, time.January, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		return nil, errors.New("that date never comes")
	}
	return schedule, nil
}

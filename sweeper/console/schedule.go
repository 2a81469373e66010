package console

import (
	"net/http"

	"sweeperd/sweeper"
	"sweeperd/sweeper/report"
)

func (c *console) schedule(v *visit) error {
	schedule, err := report.NewRetentionSchedule(v.ctx(), c.engine)
	if err != nil {
		return err
	}
	return v.render(http.StatusOK, "schedule", schedule)
}

// rule shows one expire rule with a fresh count, so that an operator can accept it.
func (c *console) rule(v *visit) error {
	counted, err := c.engine.CountRules(v.ctx(), v.query("name"))
	if err != nil {
		return err
	}
	schedule, err := report.NewRetentionSchedule(v.ctx(), c.engine)
	if err != nil {
		return err
	}
	page := struct {
		sweeper.RuleStatus
		Entry report.ScheduleEntry
	}{RuleStatus: counted[0]}
	for _, entry := range schedule.Rules {
		if entry.Name == page.Rule {
			page.Entry = entry
		}
	}
	return v.render(http.StatusOK, "rule", page)
}

func (c *console) acceptRule(v *visit) error {
	rule, err := c.engine.AcceptRule(v.ctx(), v.caller(), v.field("rule"), v.field("digest"))
	if err != nil {
		return err
	}
	return v.done("/console/schedule", "good", "The rule "+rule.Rule+" is accepted. Nothing is removed until the next run.")
}

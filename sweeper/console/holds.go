package console

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

func (c *console) holds(v *visit) error {
	filter := sweeper.HoldFilter{Subject: strings.TrimSpace(v.query("subject")), IncludeReleased: v.query("show") == "all"}
	holds, next, err := c.engine.Holds(v.ctx(), filter, v.page())
	if err != nil {
		return err
	}
	return v.render(http.StatusOK, "holds", struct {
		sweeper.HoldFilter
		Holds []sweeper.Hold
		Pager pager
	}{filter, holds, v.pager(next)})
}

// holdForm keeps what was typed, so that a refused form comes back filled in.
type holdForm struct {
	lifecycle.Event
	Review          string
	Purposes, Bases []string
	Problem         string
}

func (c *console) holdForm(v *visit) holdForm {
	typed := func(name string) string { return strings.TrimSpace(v.field(name)) }
	return holdForm{
		Event: lifecycle.Event{
			Type: lifecycle.HoldPlaced, Subject: v.r.Form.Get("subject"), Hold: typed("hold"), Purpose: typed("purpose"), Basis: typed("basis"), Authority: typed("authority"),
		},
		Review: typed("review"), Purposes: slices.Sorted(maps.Keys(c.engine.Policy().Purposes)), Bases: lifecycle.Bases(),
	}
}

func (c *console) newHold(v *visit) error { return v.render(http.StatusOK, "new-hold", c.holdForm(v)) }

func (c *console) placeHold(v *visit) error {
	form := c.holdForm(v)
	receipt, err := c.recordHold(v, form)
	if p := explain(err); p != nil {
		form.Problem = "No hold was placed. " + p.Text
		return v.render(p.Status, "new-hold", form)
	}
	if err != nil {
		return err
	}
	if receipt.Warning != "" {
		return v.done(subjectLink(form.Subject), "warn", "The hold is placed, but "+receipt.Warning+".")
	}
	if late := tally("Already erased: ", receipt.Gone) + tally("Being erased at that moment: ", receipt.InFlight); late != "" {
		return v.done(subjectLink(form.Subject), "warn", "The hold is placed, but it came too late for some data."+late)
	}
	return v.done(subjectLink(form.Subject), "good", "The hold is placed. Nothing that it covers had been erased.")
}

func (c *console) recordHold(v *visit, form holdForm) (*sweeper.Receipt, error) {
	if form.Review != "" {
		review, err := time.ParseInLocation(time.DateOnly, form.Review, c.clock.zone())
		if err != nil || review.Year() <= 1970 {
			return nil, &problem{http.StatusBadRequest, "Write the review date as year-month-day, such as 2030-01-31."}
		}
		form.ReviewAt = lifecycle.At(review)
	}
	return c.engine.RecordHold(v.ctx(), v.caller(), form.Event)
}

func tally(lead string, byProcessor map[string]int) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(byProcessor)) {
		parts = append(parts, fmt.Sprintf("%s (%d)", name, byProcessor[name]))
	}
	return listed(" "+lead, parts)
}

func (c *console) releaseHold(v *visit) error {
	event := lifecycle.Event{Type: lifecycle.HoldReleased, Subject: v.field("subject"), Hold: v.field("hold"), Authority: strings.TrimSpace(v.field("authority"))}
	if _, err := c.engine.RecordHold(v.ctx(), v.caller(), event); err != nil {
		return err
	}
	return v.done(subjectLink(event.Subject), "good", "The hold is released.")
}

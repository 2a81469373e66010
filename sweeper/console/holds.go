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
	filter.ReviewDue = v.query("show") == "review"
	holds, next, err := c.engine.Holds(v.ctx(), filter, v.page())
	if err != nil {
		return err
	}
	rows, err := c.holdRows(v, holds)
	if err != nil {
		return err
	}
	return v.render(http.StatusOK, "holds", struct {
		sweeper.HoldFilter
		Holds []holdRow
		Pager pager
	}{filter, rows, v.pager(next)})
}

// holdRow is a hold with all that its release would end: the subject's holds in force with the same name.
type holdRow struct {
	sweeper.Hold
	Namesakes []sweeper.Hold
}

func (c *console) holdRows(v *visit, holds []sweeper.Hold) (rows []holdRow, err error) {
	for _, hold := range holds {
		row := holdRow{Hold: hold}
		if hold.ReleasedAt == 0 && v.session.Operator {
			row.Namesakes, err = c.holdsNamed(v, hold.Subject, hold.Hold)
			if err != nil {
				return nil, err
			}
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// holdForm keeps what was typed, so that a refused form comes back filled in.
type holdForm struct {
	lifecycle.Event
	Review          string
	Purposes, Bases []string
	Problem         string
	// Namesakes are the subject's holds in force that have the name of this one.
	Namesakes []sweeper.Hold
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
	namesakes, err := c.holdsNamed(v, form.Subject, form.Hold)
	if err == nil && len(namesakes) > 0 && v.field("namesakes") != fingerprint(namesakes) {
		form.Namesakes = namesakes
		v.invalid = "hold"
		return v.render(http.StatusConflict, "new-hold", form)
	}
	var receipt *sweeper.Receipt
	if err == nil {
		receipt, err = c.recordHold(v, form)
	}
	if p := explain(err); p != nil {
		v.invalid = fieldOf(err)
		form.Problem = "No hold was placed. " + p.Text
		return v.render(p.Status, "new-hold", form)
	}
	if err != nil {
		return err
	}
	if receipt.Warning != "" {
		return v.done(subjectLink(form.Subject), "warn", "The hold is placed, but "+receipt.Warning+".")
	}
	if late := tooLate(lifecycle.Damage{Gone: receipt.Gone, InFlight: receipt.InFlight}); late != "" {
		return v.done(subjectLink(form.Subject), "warn", "The hold is placed, but it came too late for some data."+late)
	}
	return v.done(subjectLink(form.Subject), "good", "The hold is placed. Nothing that it covers had been erased.")
}

func (c *console) recordHold(v *visit, form holdForm) (*sweeper.Receipt, error) {
	if form.Review != "" {
		review, err := time.ParseInLocation(time.DateOnly, form.Review, c.clock.zone())
		if err != nil || review.Year() <= 1970 {
			return nil, &fieldProblem{"review", "Write the review date as year-month-day, such as 2030-01-31."}
		}
		form.ReviewAt = lifecycle.At(review)
	}
	return c.engine.RecordHold(v.ctx(), v.caller(), form.Event)
}

// holdsNamed returns the subject's holds in force that have the name.
func (c *console) holdsNamed(v *visit, subject, name string) ([]sweeper.Hold, error) {
	known, err := c.engine.Subject(v.ctx(), subject)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(known.Holds, func(h sweeper.Hold) bool { return h.Hold != name || h.ReleasedAt != 0 }), nil
}

// Replaces reports whether placing the hold would end one of its namesakes.
func (f holdForm) Replaces() bool {
	return slices.ContainsFunc(f.Namesakes, func(h sweeper.Hold) bool {
		return h.Purpose == nil && f.Purpose == "" || h.Purpose != nil && *h.Purpose == f.Purpose
	})
}

// tooLate says what was already erased when a hold or a cancellation came, or returns "".
func tooLate(damage lifecycle.Damage) string {
	return tally("Already erased: ", damage.Gone) + tally("Being erased at that moment: ", damage.InFlight)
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
	standing, err := c.holdsNamed(v, event.Subject, event.Hold)
	if err != nil {
		return err
	}
	if len(standing) > 0 && v.outdated(standing) {
		return v.done(subjectLink(event.Subject), "bad", "Nothing was released, because the holds with that name have changed since you saw them. This is how they stand now.")
	}
	if _, err := c.engine.RecordHold(v.ctx(), v.caller(), event); err != nil {
		return err
	}
	return v.done(subjectLink(event.Subject), "good", "The hold is released.")
}

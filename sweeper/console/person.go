package console

import (
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

// personForm is the form that logs a request or enters an erasure. It keeps what was typed, so that a
// refused form comes back filled in.
type personForm struct {
	Subject, Received  string
	Kind, Verification string
	Trigger, Purpose   string
	Evidence           string
	Checked            bool
	Kinds              []string
	Triggers, Purposes []string
	Problem            string
	// Search is the search by identifier above the form.
	Search personSearch
}

type personSearch struct {
	// Form is the address of the form that a result leads to.
	Form        string
	Identifiers []string
	Name, Value string
	Done        bool
	Found       []string
}

func (c *console) personForm(v *visit) personForm {
	typed := func(name string) string { return strings.TrimSpace(v.field(name)) }
	policy := c.engine.Policy()
	form := personForm{
		Subject: v.r.Form.Get("subject"), Received: typed("received"), Kind: typed("kind"), Verification: typed("verification"),
		Trigger: typed("trigger"), Purpose: typed("purpose"), Evidence: typed("evidence"), Checked: typed("checked") != "",
		Kinds: lifecycle.RequestKinds(), Purposes: slices.Sorted(maps.Keys(policy.Purposes)), Triggers: []string{lifecycle.TriggerRTBF},
		Search: personSearch{Form: strings.TrimSuffix(v.r.URL.Path, "/find"), Identifiers: c.engine.IdentifierNames(), Name: typed("identifier"), Value: typed("value")},
	}
	for _, name := range slices.Sorted(maps.Keys(policy.Triggers)) {
		demand := lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: "any", Trigger: name}
		if name != lifecycle.TriggerRTBF && demand.Validate(policy, 0) == nil {
			form.Triggers = append(form.Triggers, name)
		}
	}
	return form
}

// receivedAt reads the day on which the person asked. Today, like no date at all, means now.
func (c *console) receivedAt(form personForm) (lifecycle.Time, error) {
	if form.Received == "" || form.Received == c.clock.local(c.engine.Now()).Format(time.DateOnly) {
		return 0, nil
	}
	received, err := time.ParseInLocation(time.DateOnly, form.Received, c.clock.zone())
	if err != nil || received.Year() <= 1970 {
		return 0, &fieldProblem{"received", "Write the date as year-month-day, such as 2030-01-31."}
	}
	return lifecycle.At(received), nil
}

// showPersonForm returns the handler that shows one of the two forms.
func (c *console) showPersonForm(page string) handler {
	return func(v *visit) error { return v.render(http.StatusOK, page, c.personForm(v)) }
}

// findPerson returns the handler that searches by an identifier, and fills in the form if it finds exactly one
// subject. The search is posted, so that the value stays out of addresses, logs and the browser's history.
func (c *console) findPerson(page string) handler {
	return func(v *visit) error {
		form := c.personForm(v)
		found, err := c.engine.Find(v.ctx(), form.Search.Name, form.Search.Value)
		if p := explain(err); p != nil {
			v.invalid = "value"
			form.Problem = p.Text
			return v.render(p.Status, page, form)
		}
		if err != nil {
			return err
		}
		form.Search.Done = true
		form.Search.Found = found
		if len(found) == 1 {
			form.Subject = found[0]
		}
		return v.render(http.StatusOK, page, form)
	}
}

// postPersonForm returns the handler that carries out one of the two forms, and shows it again if it is refused.
func (c *console) postPersonForm(page string, submit func(*visit, personForm, lifecycle.Time) error) handler {
	return func(v *visit) error {
		form := c.personForm(v)
		received, err := c.receivedAt(form)
		if err == nil {
			err = submit(v, form, received)
		}
		if p := explain(err); p != nil {
			v.invalid = fieldOf(err)
			form.Problem = p.Text
			return v.render(p.Status, page, form)
		}
		return err
	}
}

func (c *console) openRequest(v *visit, form personForm, received lifecycle.Time) error {
	opened, err := c.engine.OpenRequest(v.ctx(), v.caller(), sweeper.NewRequest{
		Subject: form.Subject, Kind: form.Kind, RequestedAt: received, VerificationMethod: form.Verification,
	})
	if err != nil {
		return err
	}
	return v.done(link("/console/requests", "subject", opened.Subject), "good", "The request is logged. Answer it by "+c.clock.lastDay(opened.DueAt)+".")
}

// demandErasure enters the erasure and leads to its dry run, where it can be carried out.
func (c *console) demandErasure(v *visit, form personForm, received lifecycle.Time) error {
	if !form.Checked {
		return &fieldProblem{"checked", "Nothing was changed. Tick the box to say that this is the right person."}
	}
	result, err := c.engine.DemandErasure(c.lifetime, v.caller(), sweeper.Demand{
		Subject: form.Subject, Operator: v.session.Name, Trigger: form.Trigger, Purpose: form.Purpose, At: received, Evidence: form.Evidence,
	})
	switch {
	case err != nil:
		return err
	case result.AlreadyErased:
		return v.done(subjectLink(result.Subject), "good", "This data was already erased, and a new look found nothing. The request is answered.")
	case len(result.Warnings) > 0:
		return v.done(reviewLink([]string{result.Case}), "warn", "The request is logged with your approval, but "+strings.Join(result.Warnings, "; ")+".")
	}
	return v.done(reviewLink([]string{result.Case}), "good", "The request is logged, and your approval is recorded.")
}

// exportData sends the archive of a person's data, once it is whole.
func (c *console) exportData(v *visit) error {
	// Gathering and downloading may both take longer than the server allows an ordinary page.
	_ = http.NewResponseController(v.w).SetWriteDeadline(time.Time{}) // fails only where there is no deadline
	data, err := report.SpoolData(v.ctx(), c.engine, v.caller(), v.field("subject"))
	if err != nil {
		return err
	}
	defer data.Close()
	if len(data.Missing) > 0 {
		var places []string
		for _, gap := range data.Missing {
			places = append(places, gap.Processor)
		}
		v.session.mailbox.put("", &notice{"warn", listed("The archive of "+data.Subject+" lacks what a person must fetch from ", places)})
	}
	header := v.w.Header()
	header.Set("Content-Type", "application/zip")
	header.Set("Content-Disposition", data.Disposition())
	header.Set("Content-Length", strconv.FormatInt(data.Size, 10))
	_, _ = io.Copy(v.w, data) // after a failure, the browser sees a file that is too short
	return nil
}

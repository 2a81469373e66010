package console

import (
	"net/http"
	"strings"

	"sweeperd/sweeper"
)

type coveragePage struct {
	// Records has the counts of the last recheck, or of Checked if that is set.
	Records []sweeper.CoverageRecord
	Checked *sweeper.Coverage
	ByValue bool
}

// coverage shows the stored counts. It reads the databases only when the visitor asks for a check.
func (c *console) coverage(v *visit) (err error) {
	page := coveragePage{ByValue: len(c.engine.IdentifierNames()) > 0}
	if check := v.query("check"); check != "" {
		page.Checked, err = c.engine.Coverage(v.ctx(), check == "values")
		if err != nil {
			return sourceProblem(err)
		}
		page.Records = page.Checked.Processors
	} else {
		page.Records, err = c.engine.RecordedCoverage(v.ctx(), "")
		if err != nil {
			return err
		}
	}
	return v.render(http.StatusOK, "coverage", page)
}

// sourceProblem shows why the application's database could not be read. Such errors hold no data.
func sourceProblem(err error) error {
	if explain(err) != nil {
		return err
	}
	return &problem{http.StatusBadGateway, sentence(err.Error())}
}

// identifiersPage holds a value only if the form that sent it was refused.
type identifiersPage struct {
	Names   []string
	Subject string
	// Searched is true after a search by value, and Found has its subjects.
	Searched bool
	Found    []string
	Residue  *sweeper.ResidueVerdict
	// Refused names the form that was refused: find, give or residue. Name and Value are what it held.
	Refused, Problem, Name, Value string
}

// refuseIdentifiers shows the page again, with the form that was refused filled in.
func (c *console) refuseIdentifiers(v *visit, form string, err error) error {
	p := explain(err)
	if p == nil {
		return err
	}
	v.invalid = form + "-value"
	if fieldOf(err) == "subject" || form == "residue" {
		v.invalid = form + "-subject"
	}
	return v.render(p.Status, "identifiers", identifiersPage{
		Names: c.engine.IdentifierNames(), Subject: v.r.Form.Get("subject"), Refused: form, Problem: p.Text, Name: v.field("name"), Value: v.field("value"),
	})
}

func (c *console) identifiers(v *visit) (err error) {
	page := identifiersPage{Names: c.engine.IdentifierNames(), Subject: v.query("subject")}
	if v.query("search") == "residue" {
		page.Residue, err = c.engine.VerifyResidue(v.ctx(), page.Subject)
		if err != nil {
			return c.refuseIdentifiers(v, "residue", err)
		}
	}
	return v.render(http.StatusOK, "identifiers", page)
}

// findByIdentifier takes the value from a posted form, which keeps it out of addresses and logs.
func (c *console) findByIdentifier(v *visit) error {
	found, err := c.engine.Find(v.ctx(), v.field("name"), v.field("value"))
	if err != nil {
		return c.refuseIdentifiers(v, "find", sourceProblem(err))
	}
	return v.render(http.StatusOK, "identifiers", identifiersPage{Names: c.engine.IdentifierNames(), Searched: true, Found: found})
}

func (c *console) giveIdentifier(v *visit) error {
	subject := v.field("subject")
	var values []string
	if value := v.field("value"); strings.TrimSpace(value) != "" {
		values = []string{value}
	}
	if none := v.field("none") != ""; none == (len(values) > 0) {
		return c.refuseIdentifiers(v, "give", &fieldProblem{"value", "Either write the value, or confirm that there is none. Nothing was changed."})
	}
	if err := c.engine.GiveIdentifier(v.ctx(), v.caller(), v.session.Name, subject, v.field("name"), values); err != nil {
		return c.refuseIdentifiers(v, "give", err)
	}
	return v.done(subjectLink(subject), "good", "That is recorded. The erasure goes on with the next run.")
}

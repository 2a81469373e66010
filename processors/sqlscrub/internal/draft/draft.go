// Package draft turns a survey into the steps of a sqlscrub processor, and writes them as commented
// YAML. The steps blank columns and never delete a row. It does no I/O.
package draft

import (
	"fmt"
	"slices"
	"strings"

	"sweeperd/processors/sqlscrub/internal/personal"
	"sweeperd/processors/sqlscrub/internal/schema"
	"sweeperd/processors/sqlscrub/internal/survey"
)

// Draft is a proposed processor.
type Draft struct {
	Steps []*Step
	// Left has the personal columns for which there is no step.
	Left []Left
	// Warnings says what the reader must know besides.
	Warnings []string

	survey *survey.Survey
}

// Step changes the rows that one link finds. It has either Set or Documents.
type Step struct {
	Name string
	Link *survey.Link
	Set  []Change
	// Documents has the JSON columns whose members are set to null.
	Documents []personal.Finding
}

// Change is the new value of one column.
type Change struct {
	personal.Finding
	Replacement
}

// Left is a personal column that the draft does not change.
type Left struct {
	Table *survey.Table
	personal.Finding
	// Obstacle says why a linked column cannot be blanked. It is empty if the column has no link.
	Obstacle string
}

// New drafts the steps. refuse returns the reason why a table cannot be scrubbed at all, or nil.
func New(s *survey.Survey, refuse func(*schema.Table) error) *Draft {
	d := &Draft{survey: s}
	for _, t := range s.Tables {
		if len(t.Findings) == 0 {
			continue
		}
		var refusal error
		if t.Link != nil || len(t.Mentions) > 0 {
			refusal = refuse(t.Table)
		}
		for _, finding := range t.Findings {
			link := t.LinkOf(finding.Column)
			switch {
			case link == nil:
				d.Left = append(d.Left, Left{Table: t, Finding: finding})
			case refusal != nil:
				d.Left = append(d.Left, Left{Table: t, Finding: finding, Obstacle: "the table cannot be scrubbed: " + refusal.Error()})
			default:
				d.add(t, link, finding)
			}
		}
	}
	d.warn()
	return d
}

func (d *Draft) add(t *survey.Table, link *survey.Link, finding personal.Finding) {
	if len(finding.Members) > 0 {
		step := d.step(link, true)
		step.Documents = append(step.Documents, finding)
		return
	}
	replacement, err := replace(d.survey, link, finding)
	if err != nil {
		d.Left = append(d.Left, Left{Table: t, Finding: finding, Obstacle: err.Error()})
		return
	}
	step := d.step(link, false)
	step.Set = append(step.Set, Change{Finding: finding, Replacement: replacement})
}

// step returns the step for a link and an action, and adds it if it is new.
func (d *Draft) step(link *survey.Link, documents bool) *Step {
	for _, step := range d.Steps {
		if step.Link == link && (len(step.Documents) > 0) == documents {
			return step
		}
	}
	words := personal.Words(link.Table.String())
	if documents {
		words = append(words, "json")
	}
	base := strings.Join(append(words, "scrubbed"), "_")
	step := &Step{Name: base, Link: link}
	for n := 2; slices.ContainsFunc(d.Steps, func(other *Step) bool { return other.Name == step.Name }); n++ {
		step.Name = fmt.Sprintf("%s_%d", base, n)
	}
	d.Steps = append(d.Steps, step)
	return step
}

func (d *Draft) warn() {
	subjects := d.survey.Subjects
	for _, t := range d.survey.Tables {
		if t.SharesIDs {
			d.Warnings = append(d.Warnings, fmt.Sprintf(
				"%[1]s is another table of people, and it shares a range of ids with %[2]s. Report only ids of %[2]s as subjects: an id of %[1]s would erase someone else.", t, subjects))
		}
		if t.Unread != nil {
			d.Warnings = append(d.Warnings, fmt.Sprintf("%s could not be read, so it was judged by its column names alone.", t))
		}
	}
	for _, finding := range d.survey.Tables[0].Findings {
		if finding.Column == subjects.PrimaryKey[0] {
			d.Warnings = append(d.Warnings, fmt.Sprintf(
				"The primary key of %s looks personal (%s). Subject ids stay in the audit trail for ever, so give people an opaque id first.", subjects, finding.Kind))
		}
	}
}

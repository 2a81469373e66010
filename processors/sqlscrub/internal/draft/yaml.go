package draft

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"sweeperd/processors/sqlscrub/internal/personal"
	"sweeperd/processors/sqlscrub/internal/survey"
)

// page builds YAML line by line, because every value gets a comment.
type page struct{ strings.Builder }

// line writes one line. Control characters become spaces, so that a table's name cannot end a comment.
func (p *page) line(format string, args ...any) {
	p.WriteString(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, fmt.Sprintf(format, args...)))
	p.WriteByte('\n')
}

var plainPattern = regexp.MustCompile(`^[\pL_][\pL\pN_.]*$`)

// scalar writes a text so that YAML reads the same text.
func scalar(text string) string {
	otherMeaning := []string{"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
	switch {
	case plainPattern.MatchString(text) && !slices.Contains(otherMeaning, strings.ToLower(text)):
		return text
	case strings.Contains(text, `"`) && !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }):
		return "'" + strings.ReplaceAll(text, "'", "''") + "'"
	}
	return strconv.Quote(text)
}

func value(v any) string {
	if template, ok := v.(Template); ok {
		return "{template: " + strconv.Quote(template.Template) + "}"
	}
	text, _ := json.Marshal(v) // null, a number or a short text cannot fail
	return string(text)
}

// YAML returns the section "processors" of a configuration, with one processor of that name whose
// dsn is in the environment variable.
func (d *Draft) YAML(name, variable string) string {
	p := &page{}
	p.line("# A draft by sweeperd discover. Each column is a guess: read them all, then run sweeperd plan.")
	for _, warning := range d.Warnings {
		p.line("# Warning: %s", warning)
	}
	p.line("processors:")
	p.line("  %s:", scalar(name))
	p.line("    type: sqlscrub")
	p.line("    dsn: {env: %s}", scalar(variable))
	p.line("    subjects: %s", scalar(d.survey.Subjects.String()))
	if len(d.Steps) == 0 {
		p.line("    # No personal column was found that a step could blank. Write the steps by hand.")
	} else {
		p.line("    steps:")
	}
	for _, step := range d.Steps {
		step.write(p)
	}
	d.writeObstacles(p)
	d.writeUnlinked(p)
	d.writeIdentifierHint(p, name)
	return p.String()
}

func (s *Step) write(p *page) {
	p.line("      # %s", describe(s.Link))
	p.line("      - name: %s", scalar(s.Name))
	p.line("        table: %s", scalar(s.Link.Table.String()))
	p.line("        where: %s", scalar(s.Link.Where()))
	if len(s.Set) > 0 {
		p.line("        set:")
	} else {
		p.line("        json:")
	}
	for _, change := range s.Set {
		comment := fmt.Sprintf("%s, %s", change.Kind, change.Why)
		if change.Reason != "" {
			comment += "; " + change.Reason
		}
		p.line("          %-36s # %s", scalar(change.Column)+": "+value(change.Value), comment)
	}
	for _, document := range s.Documents {
		p.line("          %s:", scalar(document.Column))
		for _, member := range document.Members {
			p.line("            %-34s # %s, %s", scalar(member.Path)+": null", member.Kind, member.Why)
		}
	}
}

// describe explains a link in a sentence.
func describe(link *survey.Link) string {
	if link.Parent == nil {
		return "The subject's own row."
	}
	var hops []string
	for hop := link; hop.Parent != nil; hop = hop.Parent {
		how := "a foreign key"
		if hop.Guessed {
			how = "guessed from the name"
		}
		hops = append(hops, fmt.Sprintf("%s.%s -> %s (%s)", hop.Table, strings.Join(hop.Columns, "+"), hop.Parent.Table, how))
	}
	sentence := "Linked by " + strings.Join(hops, ", then ") + "."
	if len(hops) > 1 {
		sentence += " If other people's data is in these rows, remove the step."
	}
	return sentence
}

func (d *Draft) writeObstacles(p *page) {
	heading := "    # These columns belong to a subject, but the draft cannot blank them:"
	for _, left := range d.Left {
		if left.Obstacle == "" {
			continue
		}
		if heading != "" {
			p.line("")
			p.line("%s", heading)
			heading = ""
		}
		p.line("    #   %s.%s (%s): %s", left.Table, left.Column, left.Kind, left.Obstacle)
	}
}

func (d *Draft) writeUnlinked(p *page) {
	var table *survey.Table
	for _, left := range d.Left {
		if left.Obstacle != "" {
			continue
		}
		if table == nil {
			p.line("")
			p.line("    # These columns look personal, but could not be linked to one subject. sweeperd coverage reports")
			p.line(`    # each until it has a step, an expire rule or an entry such as ignore: {"TABLE.*": "the reason"}.`)
		}
		if table != left.Table {
			table = left.Table
			p.line("    #   %s: %s", table, d.whyUnlinked(table))
		}
		p.line("    #     %s.%s: %s, %s", table, left.Column, left.Kind, left.Why)
	}
}

func (d *Draft) whyUnlinked(t *survey.Table) string {
	subjects := d.survey.Subjects
	var columns []string
	for _, mention := range t.Mentions {
		columns = append(columns, mention.Columns...)
	}
	if len(columns) > 0 {
		return fmt.Sprintf("it refers to %s by %s, which does not say whose row it is", subjects, strings.Join(columns, " and "))
	}
	for _, key := range subjects.ForeignKeys {
		if key.Parent == t.Table {
			return fmt.Sprintf("%s only points to it, so its rows may be other people's", subjects)
		}
	}
	return fmt.Sprintf("no path leads from it to %s", subjects)
}

// writeIdentifierHint shows how to reach a table that knows people only by their email address. It
// stays a comment, because the same address in another table may be another role's, such as an employee's.
func (d *Draft) writeIdentifierHint(p *page, name string) {
	subjects := d.survey.Tables[0]
	isEmail := func(f personal.Finding) bool { return f.Kind == personal.Email && len(f.Members) == 0 }
	own := slices.IndexFunc(subjects.Findings, isEmail)
	other := slices.IndexFunc(d.Left, func(left Left) bool { return left.Obstacle == "" && isEmail(left.Finding) && !left.Table.SharesIDs })
	if own < 0 || other < 0 {
		return
	}
	left := d.Left[other]
	p.line("")
	p.line("    # If %s holds the addresses of subjects, add this step and the section below:", left.Table)
	p.line("    # - {name: by_email, table: %s, where: %s, delete: true}", scalar(left.Table.String()), scalar(left.Table.Quote(left.Column)+" = :email"))
	p.line("# identifiers:")
	p.line("#   email: {processor: %s, table: %s, subject_column: %s, column: %s}",
		scalar(name), scalar(subjects.String()), scalar(subjects.PrimaryKey[0]), scalar(subjects.Findings[own].Column))
}

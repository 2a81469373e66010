package sqlscrub

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/jsonedit"
	"sweeperd/processors/sqlscrub/internal/where"
)

// Settings is the configuration of a sqlscrub processor.
type Settings struct {
	DSN   processors.Secret `yaml:"dsn"`
	Steps []Step            `yaml:"steps"`
	// Subjects is the table whose primary key is the subject id. It turns the coverage check on.
	Subjects string `yaml:"subjects"`
	// Ignore maps TABLE.COLUMN to the reason why its personal data needs no step.
	Ignore map[string]string `yaml:"ignore"`
	// Omit lists the columns that exports leave out, as TABLE.COLUMN or TABLE.*.
	Omit []string `yaml:"omit"`
}

// Step is one change to the rows of a table that Where finds for a subject. It has exactly one
// of Set, JSON, Stamp and Delete.
type Step struct {
	Name  string `yaml:"name"`
	Table string `yaml:"table"`
	Where string `yaml:"where"`
	// Set maps columns to a scalar, to nil, or to a mapping with the one key template.
	Set map[string]any `yaml:"set"`
	// JSON maps columns to paths, and those to a scalar or nil.
	JSON   map[string]map[string]any `yaml:"json"`
	Stamp  []string                  `yaml:"stamp"`
	Delete bool                      `yaml:"delete"`
}

// Defaults returns the settings before they are decoded.
func Defaults() processors.Settings { return &Settings{} }

// Open validates the settings and builds the processor.
func (s *Settings) Open() (processors.Processor, error) {
	if s.DSN.IsZero() {
		return nil, problem("dsn", "is required; write {env: NAME} or {file: PATH}")
	}
	// A processor that only expire rules use leaves steps out.
	if s.Steps != nil && len(s.Steps) == 0 {
		return nil, problem("steps", "is required; list at least one step")
	}
	rules := make([]rule, len(s.Steps))
	for i, step := range s.Steps {
		key := stepKey(i)
		if slices.ContainsFunc(s.Steps[:i], func(earlier Step) bool { return earlier.Name == step.Name }) {
			return nil, problem(key+".name", "%q is used twice; give each step its own name", step.Name)
		}
		var err error
		rules[i], err = step.compile(key)
		if err != nil {
			return nil, err
		}
	}
	coverage, err := s.compileCoverage()
	if err != nil {
		return nil, err
	}
	omissions, err := compileOmissions(s.Omit)
	if err != nil {
		return nil, err
	}
	return &processor{dsn: s.DSN, rules: rules, coverage: coverage, omissions: omissions, turn: make(chan struct{}, 1)}, nil
}

func stepKey(i int) string { return fmt.Sprintf("steps[%d]", i) }

func problem(key, format string, args ...any) error {
	return &processors.SettingError{Key: key, Problem: fmt.Sprintf(format, args...)}
}

type action int

const (
	setColumns action = iota
	editJSON
	stampColumns
	deleteRows
)

// rule is a step whose settings are valid. It has not been compared with the schema yet.
type rule struct {
	name, table, where string
	action             action
	changes            []change
}

// change is what a step does to one column.
type change struct {
	column column // only its name is known until the step is resolved
	value  any    // nil, string, bool, int64, float64 or template
	edits  []jsonedit.Edit
}

func (s Step) compile(key string) (rule, error) {
	r := rule{name: s.Name, table: s.Table, where: s.Where}
	if strings.TrimSpace(s.Name) == "" {
		return r, problem(key+".name", "is required; write a name such as orders_scrubbed")
	}
	if parts := strings.Split(s.Table, "."); len(parts) > 2 || slices.Contains(parts, "") {
		return r, problem(key+".table", "must name a table; write TABLE or SCHEMA.TABLE")
	}
	if err := parsesSomewhere(s.Where); err != nil {
		return r, problem(key+".where", "%v", err)
	}
	actions := 0
	configured := map[action]bool{setColumns: s.Set != nil, editJSON: s.JSON != nil, stampColumns: s.Stamp != nil, deleteRows: s.Delete}
	for a, given := range configured {
		if given {
			r.action = a
			actions++
		}
	}
	hasColumns := len(s.Set)+len(s.JSON)+len(s.Stamp) > 0
	if actions != 1 || (!s.Delete && !hasColumns) {
		return r, problem(key, "needs exactly one of set, json and stamp, with at least one column, or else delete: true")
	}

	for _, name := range slices.Sorted(maps.Keys(s.Set)) {
		value, err := setValue(key+".set."+name, s.Set[name])
		if err != nil {
			return r, err
		}
		r.changes = append(r.changes, change{column: column{name: name}, value: value})
	}
	for _, name := range slices.Sorted(maps.Keys(s.JSON)) {
		edits, err := compileEdits(key+".json."+name, s.JSON[name])
		if err != nil {
			return r, err
		}
		r.changes = append(r.changes, change{column: column{name: name}, edits: edits})
	}
	for i, name := range s.Stamp {
		if slices.Contains(s.Stamp[:i], name) {
			return r, problem(key+".stamp", "%q is listed twice", name)
		}
		r.changes = append(r.changes, change{column: column{name: name}})
	}
	return r, nil
}

// parsesSomewhere accepts a condition that is valid in any dialect. The dialect is not known yet,
// because it is part of the secret DSN, which is read later.
func parsesSomewhere(condition string) (err error) {
	for _, dialect := range []appdb.Dialect{appdb.MySQL, appdb.Postgres, appdb.SQLite} {
		_, err = where.Parse(condition, dialect)
		if err == nil {
			break
		}
	}
	return err
}

func compileEdits(key string, values map[string]any) ([]jsonedit.Edit, error) {
	if len(values) == 0 {
		return nil, problem(key, `needs a path and its value, such as {"$[*].email": null}`)
	}
	texts := slices.Sorted(maps.Keys(values))
	var edits []jsonedit.Edit
	for _, text := range texts {
		path, err := jsonedit.ParsePath(text)
		if err != nil {
			return nil, problem(key+"."+text, "%v", err)
		}
		if i := slices.IndexFunc(edits, func(e jsonedit.Edit) bool { return e.Path.Overlaps(path) }); i >= 0 {
			return nil, problem(key+"."+text, "overlaps %s; keep one of them", texts[i])
		}
		value, err := scalar(key+"."+text, values[text])
		if err != nil {
			return nil, err
		}
		encoded, err := json.Marshal(value)
		if err != nil {
			return nil, problem(key+"."+text, "%v", err)
		}
		edits = append(edits, jsonedit.Edit{Path: path, Value: encoded})
	}
	return edits, nil
}

func scalar(key string, value any) (any, error) {
	switch v := reflect.ValueOf(value); {
	case value == nil:
		return nil, nil
	case v.Kind() == reflect.String:
		return v.String(), nil
	case v.Kind() == reflect.Bool:
		return v.Bool(), nil
	case v.CanInt():
		return v.Int(), nil
	case v.CanFloat() && !math.IsNaN(v.Float()) && !math.IsInf(v.Float(), 0):
		return v.Float(), nil
	}
	return nil, problem(key, "must be text, a number, true, false or null")
}

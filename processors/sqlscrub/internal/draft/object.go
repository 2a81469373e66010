package draft

// Processor is the draft as the object that a configuration has under the processor's name.
type Processor struct {
	Type     string          `json:"type"`
	DSN      dsn             `json:"dsn"`
	Subjects string          `json:"subjects"`
	Steps    []processorStep `json:"steps"`
}

type dsn struct {
	Env string `json:"env"`
}

type processorStep struct {
	Name  string                    `json:"name"`
	Table string                    `json:"table"`
	Where string                    `json:"where"`
	Set   map[string]any            `json:"set,omitempty"`
	JSON  map[string]map[string]any `json:"json,omitempty"`
}

// Processor returns the same processor as YAML does, without the comments.
func (d *Draft) Processor(variable string) Processor {
	p := Processor{Type: "sqlscrub", DSN: dsn{Env: variable}, Subjects: d.survey.Subjects.String(), Steps: []processorStep{}}
	for _, s := range d.Steps {
		step := processorStep{Name: s.Name, Table: s.Link.Table.String(), Where: s.Link.Where(), Set: map[string]any{}, JSON: map[string]map[string]any{}}
		for _, change := range s.Set {
			step.Set[change.Column] = change.Value
		}
		for _, document := range s.Documents {
			step.JSON[document.Column] = map[string]any{}
			for _, member := range document.Members {
				step.JSON[document.Column][member.Path] = nil
			}
		}
		p.Steps = append(p.Steps, step)
	}
	return p
}

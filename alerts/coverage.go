package alerts

func (s snapshot) coverage(to sink) {
	uncovered := to.gauge("uncovered_columns", "Personal columns that no step, expire rule or ignore accounts for, at the last recheck.", "processor")
	for _, p := range s.status.Processors {
		uncovered(float64(p.UncoveredColumns), p.Name)
	}
}

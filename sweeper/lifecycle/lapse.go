package lifecycle

// Lapse cancels a retention case whose consent is no longer expired. The caller has had Cancel from Decide.
func (s *Subject) Lapse(env Env, c *Case) { s.cancel(env, c, Entry{Reason: ReasonNotExpired}) }

package lifecycle

import "time"

// Settling reports whether the task is waiting for its processor to finish an erasure that it has accepted.
func (t *Task) Settling() bool { return t.Outcome == "" && t.Failure == "" && t.SettlesBy != 0 }

// SettlingUntil returns the end of that wait, or zero if the task is not settling.
func (t *Task) SettlingUntil() Time {
	if !t.Settling() {
		return 0
	}
	return t.SettlesBy
}

// resting reports whether an open task has been tried, and has a time for its next attempt.
func (t *Task) resting() bool { return t.Failure != "" || t.Settling() }

// noteAccepted starts the time that the processor has to finish, unless an earlier attempt has started it.
func (t *Task) noteAccepted(env Env, a *Attempt) {
	if t.SettlesBy == 0 && a.SettlesWithin > 0 {
		t.SettlesBy = env.Now.Add(a.SettlesWithin)
	}
}

// awaitSettling sets the time of the next look. The pauses double from five seconds to about an hour, and the
// last one ends when the processor's time does.
func (t *Task) awaitSettling(env Env) {
	pause := min(5*time.Second<<min(t.Attempts-1, 10), time.Hour)
	t.Failure = ""
	t.Detail = ""
	t.RetryAt = min(env.Now.Add(pause), t.SettlesBy)
}

// whatStays returns what each processor in which the case erased says that it keeps all the same.
func whatStays(p *Policy, erasedIn []string) map[string]string {
	var stays map[string]string
	for _, name := range erasedIn {
		text := p.Processors[name].Stays
		if text == "" {
			continue
		}
		if stays == nil {
			stays = map[string]string{}
		}
		stays[name] = text
	}
	return stays
}

package simulation

import (
	"flag"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// simulate runs a few histories from a fixed seed, unless the command line asks for others.
func simulate(t *testing.T, history func(*rapid.T)) {
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	for name, value := range map[string]string{"rapid.checks": "15", "rapid.seed": "1", "rapid.steps": "50", "rapid.nofailfile": "true"} {
		if !given[name] {
			require.NoError(t, flag.Set(name, value))
		}
	}
	rapid.Check(t, history)
}

func (a *application) ordinaryActions(night func(*rapid.T)) map[string]func(*rapid.T) {
	return map[string]func(*rapid.T){
		"sign up": a.signUp, "be active": a.beActive, "upload": a.upload, "withdraw": a.withdraw, "consent again": a.consentAgain,
		"delete": a.softDelete, "restore a user": a.restoreUser, "merge": a.merge,
		"a night": night, "another night": night, "a third night": night,
	}
}

func TestAnApplicationsMistakesLoseNothingAndCertifyNothingFalse(t *testing.T) {
	simulate(t, func(t *rapid.T) {
		reporting := rapid.SampledFrom([]string{byEvents, byAllRows, byDeletedRows}).Draw(t, "reporting")
		a := &application{site: newSite(t, reporting)}
		actions := a.ordinaryActions(func(*rapid.T) { a.night() })
		maps.Copy(actions, map[string]func(*rapid.T){
			"reuse an id": a.reuseID, "report late": a.uploadAndReportLate, "catch up": a.catchUpOnReports, "report twice": a.reportTwice,
			"restore a backup": a.restoreBackup, "rename": a.renamePurpose, "widen": a.widenScrub, "operate": a.operate,
		})
		t.Repeat(actions)
	})
}

func TestACarefulApplicationCausesNoDoubtAndNoLateErasure(t *testing.T) {
	simulate(t, func(t *rapid.T) {
		a := &application{site: newSite(t, rapid.SampledFrom([]string{byEvents, byAllRows}).Draw(t, "reporting"))}
		a.widenScrub(t)
		t.Repeat(a.ordinaryActions(func(t *rapid.T) {
			a.night()
			status, err := a.engine.Status(a.ctx)
			require.NoError(t, err)
			require.Zero(t, status.CountDoubts(), "%v", status.InDoubt)
			require.Empty(t, status.ClockWarnings())
			for _, c := range a.cases() {
				require.False(t, c.Overdue || c.CompletedAt > c.DeadlineAt, "%s of %s is late", c.Trigger, c.Subject)
			}
			for _, p := range a.people {
				for _, h := range p.data {
					require.False(t, p.gone && a.due(h.datum) && a.has(h.datum), "%v outlives its deleted owner", h.datum)
				}
			}
		}))
	})
}

// night lets a day pass, runs every job, and looks for the two failures.
func (a *application) night() {
	a.now = a.now.Add(day)
	a.endClaims()
	jobs := []sweeper.Job{sweeper.Retention, sweeper.Recheck, sweeper.Cleanup, sweeper.Finalize}
	report, err := a.engine.Run(a.ctx, operator, sweeper.RunOptions{Jobs: jobs})
	require.NoError(a.t, err)
	require.Empty(a.t, report.Errors)
	a.t.Logf("ran at %s: %+v", a.now, *report)
	a.checkNothingWantedIsGone()
	a.checkNothingErasedIsLeft()
}

// endClaims releases what has been withdrawn or deleted for its whole wait, or idle for the retention period.
func (a *application) endClaims() {
	for _, p := range a.people {
		p.gone = !present(p) && !a.now.Before(p.deletedAt.Add(wait))
		expired := !a.now.Before(p.lastActive.Add(retain))
		for _, h := range p.data {
			withdrawn := !h.withdrawnAt.IsZero() && !a.now.Before(h.withdrawnAt.Add(wait))
			h.released = h.released || p.gone || expired || withdrawn
		}
	}
}

// claimed reports whether anyone still wants a datum.
func (a *application) claimed(d datum) bool {
	return slices.ContainsFunc(a.holdings(d), func(h *holding) bool { return !h.released })
}

// due reports whether a datum must be gone. A consent that expires during the wait of its withdrawal
// may be left to that case.
func (a *application) due(d datum) bool {
	waits := func(h *holding) bool { return a.now.Before(h.withdrawnAt.Add(wait)) }
	return !a.claimed(d) && !slices.ContainsFunc(a.holdings(d), waits)
}

func (a *application) checkNothingWantedIsGone() {
	for _, p := range a.people {
		for _, h := range p.data {
			require.True(a.t, h.released || a.has(h.datum), "%v was erased, and %s still wants it", h.datum, p.id)
		}
	}
}

func (a *application) cases() []sweeper.Case {
	cases, _, err := a.engine.Cases(a.ctx, sweeper.CaseFilter{}, sweeper.Page{Limit: 1000})
	require.NoError(a.t, err)
	return cases
}

// checkNothingErasedIsLeft compares the data with each case that has just completed, and with verify.
func (a *application) checkNothingErasedIsLeft() {
	for _, c := range a.cases() {
		if c.CompletedAt != lifecycle.At(a.now) {
			continue
		}
		for _, p := range a.people {
			for _, h := range p.data {
				asked := c.StartedAt == lifecycle.At(p.deletedAt) || c.StartedAt == lifecycle.At(h.withdrawnAt)
				if p.id == c.Subject && asked && a.underID(h.datum, p.id) && !retains(c) {
					require.False(a.t, a.has(h.datum), "case %s of %s is complete, and %v is still there", c.Trigger, p.id, h.datum)
				}
			}
		}
	}
	for _, p := range a.people {
		if !p.gone || a.owner(p.id) != p || !a.verifiesAsErased(p) {
			continue
		}
		for _, h := range p.data {
			reachable := a.underID(h.datum, p.id) || h.reported && !h.replaced
			require.False(a.t, reachable && !a.claimed(h.datum) && a.has(h.datum), "%s verifies, and %v is still there", p.id, h.datum)
		}
	}
}

// underID reports whether the configuration reaches a datum by a subject's id.
func (a *application) underID(d datum, id string) bool {
	inDirectory := len(d.name) > len(id) && d.name[:len(id)+1] == id+"/"
	return inDirectory && (d.place != "letters" || a.widened)
}

func retains(c sweeper.Case) bool {
	return slices.ContainsFunc(c.Work, func(w sweeper.Work) bool { return w.Retained > 0 })
}

// verifiesAsErased reports whether verify passes, with no caveat, and the person's own deletion is complete.
func (a *application) verifiesAsErased(p *person) bool {
	done := slices.ContainsFunc(a.cases(), func(c sweeper.Case) bool {
		return c.Subject == p.id && c.StartedAt == lifecycle.At(p.deletedAt) && c.CompletedAt != 0
	})
	if !done {
		return false
	}
	verdict, err := a.engine.VerifySubject(a.ctx, p.id)
	require.NoError(a.t, err)
	require.True(a.t, verdict.Checks[3].OK, "the chain of %s: %s", p.id, verdict.Checks[3].Reason)
	return verdict.OK && verdict.Checks[1].Caveat == ""
}

// operate is an operator who decides each doubt by looking the person up, and approves whatever asks for it.
func (a *application) operate(t *rapid.T) {
	a.tick()
	doubts, _, err := a.engine.Doubts(a.ctx, sweeper.Page{})
	require.NoError(t, err)
	for _, doubt := range doubts {
		decide := a.engine.UpholdDoubts
		if a.owner(doubt.Subject).gone {
			decide = a.engine.DismissDoubts
		}
		_, err := decide(a.ctx, operator, "ops-1", "looked it up", map[string]string{doubt.Subject: ""})
		t.Logf("decided %s of %s, who is gone: %t: %v", doubt.Kind, doubt.Subject, a.owner(doubt.Subject).gone, err)
	}
	for _, c := range a.cases() {
		if c.Reason != nil && *c.Reason == lifecycle.ReasonNeedsApproval {
			_, err := a.engine.Approve(a.ctx, operator, "ops-1", map[string]string{c.ID: ""})
			require.NoError(t, err)
		}
	}
}

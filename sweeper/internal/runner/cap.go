package runner

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// CapHorizon is how far ahead the cap looks. Without it, a mass mistake that falls due minute by minute
// would be erased in many small runs, none of which reaches the cap.
const CapHorizon = 24 * time.Hour

// capCheck counts the cases that a run would start without approval, and judges that count.
type capCheck struct {
	// byOperator is set if the run was given a cap of its own, which shows that someone has read the plan.
	byOperator bool
	// looksAhead is set if the cases that fall due within CapHorizon count too.
	looksAhead bool
	// cuts holds the former retain of each purpose whose retain was cut to under a tenth.
	cuts map[string]lifecycle.Period

	due      int
	upcoming []upcomingCase
	cutShort map[string]int // by purpose, the due cases that only such a cut has made due
}

// upcomingCase is a case that falls due within CapHorizon.
type upcomingCase struct {
	subject, id string
	eraseAfter  lifecycle.Time
}

// prepareCap reads what the cap depends on besides the cases.
func (sc *scope) prepareCap(ctx context.Context) error {
	sc.cap.cutShort = map[string]int{}
	if sc.Cases != nil || sc.manner.Resume || sc.maxCasesPerRun == 0 {
		return nil
	}
	return sc.ledger.Store.Read(ctx, func(tx *store.Tx) error {
		jobs, err := tx.Jobs()
		if err != nil {
			return err
		}
		// Once the cap has stopped a job, its other runs look ahead too, or they would erase the first pieces.
		stopped := slices.ContainsFunc(sc.erasing, func(job Job) bool { return jobs[string(job)].OverCap })
		sc.cap.looksAhead = !sc.cap.byOperator && (sc.manner.ForDeadline || stopped)
		sc.cap.cuts, err = sc.ledger.RetainCuts(tx)
		return err
	})
}

// countForCap adds a subject's cases to the count.
func (sc *scope) countForCap(s *lifecycle.Subject) {
	s.Steadily(func() { sc.countCases(s) })
}

func (sc *scope) countCases(s *lifecycle.Subject) {
	policy := sc.ledger.Policy
	for i := range s.Cases {
		c := &s.Cases[i]
		if !sc.takes(c) || !c.Capped() || c.EraseAfter > sc.asOf.Add(CapHorizon) {
			continue
		}
		when := sc.conditions(s, false)
		when.Now = max(when.Now, c.EraseAfter)
		if lifecycle.Decide(policy, s, c, when).Action != lifecycle.Erase {
			continue
		}
		if c.EraseAfter > sc.asOf {
			sc.cap.upcoming = append(sc.cap.upcoming, upcomingCase{s.ID, c.ID, c.EraseAfter})
			continue
		}
		sc.cap.due++
		if former, cut := sc.cap.cuts[c.Purpose]; cut && s.ExpiredByCut(policy, c, former, sc.asOf) {
			sc.cap.cutShort[c.Purpose]++
		}
	}
}

// capAdvice says why the cap stops the run and how to go on, or returns "" if it does not stop it.
func (sc *scope) capAdvice() string {
	check := &sc.cap
	counted := check.due
	if check.looksAhead && check.due > 0 {
		counted += len(check.upcoming)
	}
	var why string
	switch {
	case len(check.cutShort) > 0 && !check.byOperator && counted <= sc.MaxCases:
		purpose := slices.Min(slices.Collect(maps.Keys(check.cutShort)))
		why = fmt.Sprintf("the run would erase %d consents of %s only because its retain was cut from %s to %s; correct it if that is a mistake, or else",
			check.cutShort[purpose], purpose, check.cuts[purpose], sc.ledger.Policy.Purposes[purpose].Retain)
	case counted <= sc.MaxCases:
		return ""
	case counted > check.due:
		why = fmt.Sprintf("%d cases that need no approval are due now or within 24 hours, and max_cases_per_run is %d; check the periods and the clock,", counted, sc.MaxCases)
	default:
		why = fmt.Sprintf("the run would start %d cases that need no approval, and max_cases_per_run is %d; check the periods and the clock,", counted, sc.MaxCases)
	}
	return fmt.Sprintf("%s look at sweeperd plan --max-cases %d, and if that is right: sweeperd run --max-cases %[2]d", why, counted)
}

// judgeCap counts what the run would start, and returns the advice if the cap stops it.
func (r *run) judgeCap(ctx context.Context) (advice string, err error) {
	if err := r.prepareCap(ctx); err != nil {
		return "", err
	}
	until := r.asOf
	if r.cap.looksAhead || r.clearsCap() {
		until = until.Add(CapHorizon)
	}
	// Deciding every case is slow, so it is skipped if even this upper bound needs no attention.
	atMost, err := ledger.Read(ctx, r.ledger, func(tx *store.Tx) (int, error) { return tx.CountUnapproved(until, r.triggers()) })
	if err != nil {
		return "", err
	}
	if atMost <= r.MaxCases && len(r.cap.cuts) == 0 {
		if !r.clearsCap() || atMost <= r.maxCasesPerRun {
			return "", nil
		}
	}
	ids, err := r.subjects(ctx, until)
	if err != nil {
		return "", err
	}
	if err := r.survey(ctx, ids, r.countForCap); err != nil {
		return "", err
	}
	advice = r.capAdvice()
	if advice != "" || !r.clearsCap() {
		return advice, nil
	}
	return "", r.clearCounted(ctx)
}

// clearsCap reports whether the run lifts the cap for cases that later runs would otherwise count again.
func (r *run) clearsCap() bool { return r.cap.byOperator && r.Cases == nil && r.maxCasesPerRun > 0 }

// clearCounted records what the operator's cap has let through. It confirms each cut retain that made
// cases due. It also clears the upcoming cases, the earliest first, as far as that cap has room for them.
func (r *run) clearCounted(ctx context.Context) error {
	for _, purpose := range slices.Sorted(maps.Keys(r.cap.cutShort)) {
		err := r.ledger.Write(ctx, r.by, func(c *ledger.Change) error { return c.ConfirmRetain(purpose) })
		if err != nil {
			return err
		}
	}
	upcoming := r.cap.upcoming
	slices.SortStableFunc(upcoming, func(a, b upcomingCase) int { return cmp.Compare(a.eraseAfter, b.eraseAfter) })
	room := min(len(upcoming), r.MaxCases-r.cap.due)
	for batch := range slices.Chunk(upcoming[:room], ledger.BatchSize) {
		if err := r.ledger.Write(ctx, r.by, func(c *ledger.Change) error { return clearCases(c, batch) }); err != nil {
			return err
		}
	}
	return nil
}

func clearCases(c *ledger.Change, cases []upcomingCase) error {
	var subjects []string
	cleared := map[string]bool{}
	for _, upcoming := range cases {
		subjects = append(subjects, upcoming.subject)
		cleared[upcoming.id] = true
	}
	return c.Update(ledger.Union(subjects), func(s *lifecycle.Subject) error {
		for i := range s.Cases {
			if cleared[s.Cases[i].ID] {
				s.Cases[i].CapCleared = true
			}
		}
		return nil
	})
}

// applyCap turns the plan into that of a stopped run, if the cap would stop it.
func (sc *scope) applyCap(plan *Plan) {
	advice := sc.capAdvice()
	if advice == "" {
		return
	}
	plan.Stopped = lifecycle.ReasonOverCap
	plan.Advice = advice
	for _, erasure := range plan.Erase {
		plan.Skip = append(plan.Skip, Skip{erasure.Planned, lifecycle.ReasonOverCap})
	}
	plan.Erase = []Erasure{}
}

// CapAhead returns when the first of more than max_cases_per_run cases falls due that wait now and fall
// due within 24 hours of each other. It returns zero if there is no such day.
func (rn *Runner) CapAhead(tx *store.Tx, now lifecycle.Time, openCases int) (lifecycle.Time, error) {
	if rn.maxCasesPerRun == 0 || openCases <= rn.maxCasesPerRun {
		return 0, nil
	}
	return tx.FirstCrowd(now, CapHorizon, rn.maxCasesPerRun)
}

// Package alerts reports the state of the ledger to other systems. It has the Prometheus metrics, the rules
// that alert on them, and outgoing notifications. It reaches the ledger only through the engine.
package alerts

import (
	"github.com/prometheus/client_golang/prometheus"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// snapshot is one reading of the ledger, as a collector.
type snapshot struct {
	status  *sweeper.Status
	version string
}

// Describe sends nothing, because a snapshot is gathered only once, in a registry of its own.
func (snapshot) Describe(chan<- *prometheus.Desc) {}

// Collect sends every series, also those at zero.
func (s snapshot) Collect(out chan<- prometheus.Metric) {
	to := sink(out)
	to.gauge("build_info", "Always 1. The label is the version of sweeperd.", "version")(1, s.version)
	s.ledger(to)
	s.cases(to)
	s.doubts(to)
	s.requests(to)
	s.sweeps(to)
	s.processors(to)
	s.coverage(to)
	s.sources(to)
	s.expiry(to)
}

func (s snapshot) ledger(to sink) {
	status := s.status
	to.gauge("ledger_read_timestamp_seconds", "When these values were read from the ledger.")(seconds(status.AsOf))
	to.gauge("paused", "1 while all erasing is paused.")(flag(status.Paused))
	to.gauge("over_cap", "1 if the last run erased nothing because it would have started more than max_cases_per_run cases.")(flag(status.OverCap))
	to.gauge("over_cap_ahead_timestamp_seconds", "When cases that now wait begin to fall due faster than max_cases_per_run in 24 hours, or 0.")(seconds(status.OverCapFrom))
	imports := to.gauge("imports_unfinished", "Imports that are only partly recorded, which stops all erasing.", "state")
	running, dead := countImports(status.Imports)
	imports(running, "running")
	imports(dead, "dead")
	to.gauge("subjects", "Subjects in the ledger, tombstones included.")(float64(status.Subjects))
	to.gauge("audit_chains_broken", "Subjects whose audit chain was found broken and has not been accepted, and at least 1 while the log cannot be sealed.")(float64(status.ChainsBroken))
	to.gauge("backup_last_success_timestamp_seconds", "When the ledger was last backed up, or 0 if it never was.")(seconds(status.LastBackup))
	to.gauge("holds", "Holds that stand.")(float64(status.Holds))
	to.gauge("holds_review_due", "Holds that stand past their review date.")(float64(status.HoldsReviewDue))
	to.gauge("notifications_pending", "Notifications that have not been delivered yet.")(float64(status.NotificationsPending))
}

func countImports(imports []sweeper.UnfinishedImport) (running, dead float64) {
	for _, one := range imports {
		if one.Dead {
			dead++
		} else {
			running++
		}
	}
	return running, dead
}

func (s snapshot) cases(to sink) {
	cases := to.gauge("cases", "Cases by trigger and status.", "trigger", "status")
	overdue := to.gauge("cases_overdue", "Pending and in-progress cases that are past their deadline.", "trigger")
	atRisk := to.gauge("cases_at_risk", "Cases less than warn_before ahead of their deadline and blocked by more than their wait.", "trigger")
	next := to.gauge("next_deadline_timestamp_seconds", "The earliest deadline of a pending or in-progress case, or 0 if there is none.", "trigger")
	for _, t := range s.status.Triggers {
		for status, n := range t.Cases {
			cases(float64(n), t.Trigger, string(status))
		}
		overdue(float64(t.Overdue), t.Trigger)
		atRisk(float64(t.AtRisk), t.Trigger)
		next(seconds(t.NextDeadline), t.Trigger)
	}
}

func (s snapshot) doubts(to sink) {
	inDoubt := to.gauge("subjects_in_doubt", "Subjects whose erasure waits because something contradicts it.", "kind")
	for kind, n := range s.status.InDoubt {
		inDoubt(float64(n), string(kind))
	}
	clockless := to.gauge("items_without_clock", "Live items that nothing will ever erase.", "purpose")
	for purpose, n := range s.status.ItemsWithoutClock {
		clockless(float64(n), purpose)
	}
}

func (s snapshot) requests(to sink) {
	pending := to.gauge("requests_pending", "Pending requests that no case stands for.", "kind")
	overdue := to.gauge("requests_overdue", "Pending requests that are past their deadline.", "kind")
	atRisk := to.gauge("requests_at_risk", "Pending requests less than warn_before ahead of their deadline.", "kind")
	for _, r := range s.status.Requests {
		pending(float64(r.Pending), r.Kind)
		overdue(float64(r.Overdue), r.Kind)
		atRisk(float64(r.AtRisk), r.Kind)
	}
}

func (s snapshot) sweeps(to sink) {
	success := to.gauge("sweep_last_success_timestamp_seconds", "When the sweep last ran to its end, or 0 if it never has.", "sweep")
	duration := to.gauge("sweep_duration_seconds", "How long the last successful sweep took.", "sweep")
	due := to.gauge("sweep_due_timestamp_seconds", "The first scheduled time after the last success, or 0 if the sweep is off. It is in the past while the sweep is late.", "sweep")
	for _, job := range s.status.Jobs {
		success(seconds(job.LastSuccess), string(job.Job))
		duration(job.Seconds, string(job.Job))
		due(seconds(job.Due), string(job.Job))
	}
}

func (s snapshot) processors(to sink) {
	erasures := to.family(prometheus.CounterValue, "erasures_total", "Tasks that ended, by outcome, and attempts that failed.", "processor", "outcome")
	up := to.gauge("processor_up", "1 if the processor answered as the pinned one when it was last asked.", "processor")
	items := to.gauge("items", "Items that the processor still holds.", "processor")
	failing := to.gauge("tasks_failing", "Open tasks whose last attempt failed.", "processor")
	orphans := to.gauge("orphans", "Things in the processor that no item accounts for, at the last recheck.", "processor")
	for _, p := range s.status.Processors {
		for outcome, n := range p.Erasures {
			erasures(float64(n), p.Name, outcome)
		}
		up(flag(p.Up), p.Name)
		items(float64(p.Items), p.Name)
		failing(float64(p.TasksFailing), p.Name)
		orphans(float64(p.Orphans), p.Name)
	}
}

func (s snapshot) sources(to sink) {
	stale := to.gauge("source_stale", "1 if the source could not be read, or was last read more than stale_after ago.", "source")
	refused := to.gauge("source_refused_rows", "Rows that were refused when the source was last read.", "source")
	for _, source := range s.status.Sources {
		stale(flag(source.Stale), source.Name)
		refused(float64(source.RefusedRows), source.Name)
	}
}

type sink chan<- prometheus.Metric

// series sends one value of a family, with its labels' values.
type series func(value float64, labels ...string)

func (to sink) gauge(name, help string, labels ...string) series {
	return to.family(prometheus.GaugeValue, name, help, labels...)
}

func (to sink) family(kind prometheus.ValueType, name, help string, labels ...string) series {
	desc := prometheus.NewDesc("sweeperd_"+name, help, labels, nil)
	return func(value float64, labels ...string) {
		metric, err := prometheus.NewConstMetric(desc, kind, value, labels...)
		if err != nil {
			metric = prometheus.NewInvalidMetric(desc, err)
		}
		to <- metric
	}
}

func seconds(t lifecycle.Time) float64 { return float64(t) / 1e6 }

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

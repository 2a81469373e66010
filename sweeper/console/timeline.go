package console

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

// moment is one audit row in plain words, or several that each record an item.
type moment struct {
	At                  lifecycle.Time
	Tone, Title, Detail string
	Actor               string
}

// timeline describes a chain's rows in plain words, the newest first. Consecutive items become one moment.
func timeline(links []audit.Link, times clock) (moments []moment) {
	var items int
	var places []string
	for _, link := range links {
		row, err := link.Row()
		if err != nil {
			moments = append(moments, moment{Tone: "bad", Title: "An entry that cannot be read"})
			items = 0
			places = nil
			continue
		}
		m := describe(&row)
		m.At = parseStamp(row.TS)
		m.Actor = row.Meta.Actor
		if at := parseStamp(row.Meta.At); row.Meta.RequestID == "" && at != 0 && times.date(at) != times.date(m.At) {
			m.Detail = strings.TrimSpace(m.Detail + " It happened on " + times.date(at) + ".")
		}
		if row.Accessor.Kind != string(lifecycle.ItemAdded) {
			moments = append(moments, m)
			items = 0
			places = nil
			continue
		}
		if items > 0 {
			moments = moments[:len(moments)-1]
		}
		items++
		places = slices.Compact(slices.Sorted(slices.Values(append(places, row.FieldsAccessed...))))
		m.Title = count(items, "item") + " stored"
		m.Detail = listed("In ", places)
		moments = append(moments, m)
	}
	slices.Reverse(moments)
	return moments
}

func parseStamp(text string) lifecycle.Time {
	t, _ := time.Parse(time.RFC3339, text) // none, if it is missing or damaged
	return lifecycle.At(t)
}

func listed(lead string, names []string) string {
	if len(names) == 0 {
		return ""
	}
	return lead + strings.Join(names, ", ") + "."
}

func describe(row *audit.Row) moment {
	meta := &row.Meta
	switch row.Result {
	case lifecycle.ResultFailed:
		return moment{Tone: "bad", Title: "Erasing failed", Detail: listed("In ", row.FieldsAccessed)}
	case lifecycle.ResultAlreadyErased:
		return moment{Title: "Erasure asked for again", Detail: "The data had already been erased."}
	case lifecycle.ResultErased:
		m := moment{Tone: "good", Title: "Erasure completed", Detail: label(meta.Trigger) + "."}
		if meta.RecordsErased != nil {
			m.Detail += " " + count(*meta.RecordsErased, "record") + " erased."
		}
		for _, kept := range meta.Kept {
			m.Detail += " Kept by law: " + kept.What + "."
		}
		if len(meta.Retained) > 0 {
			m.Detail += " Some data was kept, because another consent covers it."
		}
		for _, code := range slices.Sorted(maps.Keys(meta.Notes)) {
			m.Detail += " " + report.Caveat(code)
		}
		if meta.ErasedBy != "" {
			m.Detail += " It was done as part of case " + meta.ErasedBy + "."
		}
		return m
	}
	switch kind := row.Accessor.Kind; kind {
	case string(lifecycle.ConsentGranted), string(lifecycle.ConsentWithdrawn):
		return moment{Title: label(kind), Detail: "For " + meta.Purpose + " data."}
	case string(lifecycle.HoldPlaced), string(lifecycle.HoldReleased):
		return moment{Tone: "info", Title: label(kind), Detail: fmt.Sprintf("“%s”, on the authority of %s.", meta.Hold, meta.Authority)}
	case string(lifecycle.ErasureRequested), lifecycle.KindCaseOpened:
		return moment{Title: label(kind), Detail: label(meta.Trigger) + "."}
	case lifecycle.KindPersonErasure:
		if meta.Reason == lifecycle.ReasonSuperseded {
			return moment{Title: "A deletion or restoration was reported late", Detail: "A later one stands, so it changed nothing."}
		}
		if meta.Phase == lifecycle.PhaseReversed {
			return moment{Title: "Account restored"}
		}
		return moment{Title: label(meta.Phase)}
	case lifecycle.KindFlagged:
		return moment{Title: label(lifecycle.TriggerRetention), Detail: "For " + meta.Scope + " data."}
	case lifecycle.KindExpiryUpcoming:
		return moment{Title: "A warning of the expiry was sent", Detail: "For " + meta.Purpose + " data."}
	case lifecycle.KindApproval:
		return moment{Tone: "info", Title: "Approved by " + meta.Approver, Detail: "The list had " + count(meta.Items, "item") + "."}
	case lifecycle.KindCaseCancelled:
		return moment{Title: "Case cancelled", Detail: cancellation(row)}
	case lifecycle.KindIntent:
		return moment{Title: "Erasing began", Detail: listed("In ", row.FieldsAccessed)}
	case lifecycle.KindConfirmed:
		return moment{Title: "Erased by hand", Detail: listed("In ", row.FieldsAccessed) + listed(" Confirmed by ", meta.Names)}
	case lifecycle.KindRequestOpened, lifecycle.KindRequestServed, lifecycle.KindRequestCanceled:
		verbs := map[string]string{lifecycle.KindRequestOpened: " received", lifecycle.KindRequestServed: " answered", lifecycle.KindRequestCanceled: " cancelled"}
		return moment{Title: label(cmp.Or(meta.Kind, "request")) + verbs[kind]}
	case lifecycle.KindRequestExtended:
		return moment{Title: label(meta.Kind) + " extended", Detail: listed("By ", meta.Names)}
	case lifecycle.KindDataExported:
		return moment{Tone: "info", Title: "Their data was exported", Detail: count(meta.Items, "file") + "." + listed(" From ", row.FieldsAccessed)}
	case lifecycle.KindNearMissDismissed:
		return moment{Tone: "info", Title: "Data under another spelling is someone else’s", Detail: listed("In ", row.FieldsAccessed) + listed(" Recorded by ", meta.Names)}
	case lifecycle.KindIdentifierGiven:
		if meta.Items == 0 {
			return moment{Title: "Confirmed to have no " + meta.Reason, Detail: listed("By ", meta.Names)}
		}
		return moment{Title: label(meta.Reason) + " supplied by hand", Detail: listed("By ", meta.Names)}
	case lifecycle.KindDoubtRaised, lifecycle.KindDoubtResolved, lifecycle.KindDoubtDismissed, lifecycle.KindDoubtUpheld:
		return moment{Tone: "warn", Title: label(kind), Detail: label(meta.Reason) + "." + listed(" By ", meta.Names)}
	case lifecycle.KindChainAccepted:
		return moment{Tone: "warn", Title: "Break in the audit trail accepted", Detail: listed("By ", meta.Names)}
	default:
		m := moment{Title: label(kind), Detail: listed("By ", meta.Names)}
		if meta.Reason != "" && len(meta.Names) == 0 {
			m.Detail = label(meta.Reason) + "."
		}
		return m
	}
}

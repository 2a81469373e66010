package bench

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// compareWork is compare for processor time, which other programs on the machine disturb less.
func compareWork(b *testing.B, units int, unit string, sides ...side) {
	for i, s := range sides {
		sides[i].run = func() result {
			r := s.run()
			r.took = r.work
			return r
		}
	}
	fmt.Printf("\nThe next times are processor times.")
	compare(b, units, unit, sides...)
}

func (s *site) requireListed(r result, cases int) {
	var list struct{ Cases []struct{} }
	require.NoError(s.b, json.Unmarshal(r.output, &list))
	require.Len(s.b, list.Cases, cases)
}

func dated(w io.Writer, kind, subject string, at time.Time) {
	fmt.Fprintf(w, `{"type":%q,"subject":%q,"at":%q,"purpose":"data","id":"%d"}`+"\n", kind, subject, at.UTC().Format(time.RFC3339), at.Unix())
}

// listingCases shows whether memory grows with the length of a list.
func listingCases(b *testing.B) {
	listing := func(cases int) side {
		s := newSite(b, photosConfig)
		b.Cleanup(s.remove)
		s.load(func(w io.Writer) {
			for i := range cases {
				grant(w, subject(i))
				item(w, subject(i), "photos", photo(i, 0))
				withdrawal(w, subject(i))
			}
		})
		return side{fmt.Sprint(cases, " cases"), func() result {
			r := s.sweeperd("cases", "--json")
			s.requireListed(r, cases)
			return r
		}}
	}
	compareWork(b, 1, "list", listing(sized(10_000)), listing(sized(100_000)))
}

// dailyActivity imports a year of activity, a week at a time, and compares the ledger's size with that before.
func dailyActivity(b *testing.B) {
	subjects := sized(10_000)
	s := newSite(b, photosConfig)
	defer s.remove()
	size := func() float64 {
		info, err := os.Stat(s.path("state/ledger.db"))
		require.NoError(b, err)
		return float64(info.Size()) / 1e6
	}
	s.load(consenting(subjects))
	before := size()
	start := time.Now().AddDate(0, 0, -366)
	week := func(first int) func(io.Writer) {
		return func(w io.Writer) {
			for i := range 7 * subjects {
				dated(w, "activity", subject(i/7), start.AddDate(0, 0, first+i%7))
			}
		}
	}
	for first := 0; first < 364; first += 7 {
		s.load(week(first))
	}
	s.events(week(0))
	var again struct{ Duplicates int }
	require.NoError(b, json.Unmarshal(s.sweeperd("import", "events.jsonl", "--json").output, &again))
	require.Equal(b, 7*subjects, again.Duplicates)
	fmt.Printf("\n%s: %d subjects\n  %.1f MB before, %.1f MB after a year: %.2f times\n", b.Name(), subjects, before, size(), size()/before)
	b.ReportMetric(0, "ns/op")
}

// longHistory imports grants and withdrawals that alternate.
func longHistory(b *testing.B) {
	history := func(subjects, pairs int) side {
		return side{fmt.Sprintf("%d x %d pairs", subjects, pairs), func() result {
			s := newSite(b, photosConfig)
			defer s.remove()
			start := time.Now().AddDate(0, 0, -20)
			r := s.load(func(w io.Writer) {
				for i := range subjects * pairs {
					at := start.Add(time.Duration(i) * 2 * time.Minute)
					dated(w, "consent_granted", subject(i/pairs), at)
					dated(w, "consent_withdrawn", subject(i/pairs), at.Add(time.Minute))
				}
			})
			var status struct{ Open int }
			require.NoError(b, json.Unmarshal(s.sweeperd("status", "--json").output, &status))
			require.Equal(b, subjects*pairs, status.Open)
			return r
		}}
	}
	pairs := sized(5000)
	compareWork(b, 1, "import", history(1, max(1, pairs/10)), history(1, pairs), history(pairs, 1))
}

// erasingALongHistory runs the cases of one subject's many withdrawals, which are all due.
func erasingALongHistory(b *testing.B) {
	history := func(pairs int, withItems bool) side {
		return side{fmt.Sprintf("%d pairs, with items: %t", pairs, withItems), func() result {
			s := newSite(b, photosConfig)
			defer s.remove()
			start := time.Now().AddDate(-2, 0, 0)
			s.load(func(w io.Writer) {
				for i := range pairs {
					at := start.Add(time.Duration(i) * 2 * time.Hour)
					dated(w, "consent_granted", subject(0), at)
					if withItems {
						const added = `{"type":"item_added","subject":%q,"at":%q,"purpose":"data","processor":"photos","ref":%q}` + "\n"
						fmt.Fprintf(w, added, subject(0), at.UTC().Format(time.RFC3339), photo(0, i))
					}
					dated(w, "consent_withdrawn", subject(0), at.Add(time.Minute))
				}
			})
			return s.run(pairs)
		}}
	}
	compareWork(b, 1, "run", history(sized(500), false), history(sized(5000), false), history(sized(500), true), history(sized(5000), true))
}

// eventForALargeSubject imports one more item, for a subject with one and for a subject with very many.
func eventForALargeSubject(b *testing.B) {
	s := newSite(b, photosConfig)
	defer s.remove()
	items := sized(100_000)
	s.load(func(w io.Writer) {
		consenting(2)(w)
		for n := 1; n < items; n++ {
			item(w, subject(1), "photos", photo(1, n))
		}
	})
	next := items
	oneMore := func(i int) func() result {
		return func() result {
			next++
			r := s.load(func(w io.Writer) { item(w, subject(i), "photos", photo(i, next)) })
			require.Contains(b, string(r.output), "1 event")
			return r
		}
	}
	compareWork(b, 1, "event", side{"a subject with 1 item", oneMore(0)}, side{fmt.Sprint("one with ", items), oneMore(1)})
}

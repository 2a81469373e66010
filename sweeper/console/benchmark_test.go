package console_test

import (
	"flag"
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

var subjects = flag.Int("subjects", 20_000, "the size of the benchmark's large ledger")

// population is that many subjects, each with a consent and a photo. Of every hundred, five have
// withdrawn, one waits for approval, and ten were deleted and restored, which leaves a closed case.
// One in a thousand is held.
type population struct {
	*site
	size int
}

func (p population) Each(visit func(lifecycle.Event, string, int) error) error {
	for i := range p.size {
		id := fmt.Sprintf("W-%07d", i)
		events := []lifecycle.Event{
			{Type: lifecycle.ConsentGranted, At: p.Ago(200), Purpose: enginetest.Purpose},
			{Type: lifecycle.ItemAdded, At: p.Ago(200), Purpose: enginetest.Purpose, Processor: "photos", Ref: enginetest.Photo(id)},
		}
		switch recently := p.Ago(i / 100 % 34); {
		case i%100 < 5:
			events = append(events, lifecycle.Event{Type: lifecycle.ConsentWithdrawn, At: recently, Purpose: enginetest.Purpose})
		case i%100 == 5:
			events = append(events, lifecycle.Event{Type: lifecycle.ErasureRequested, At: recently, Trigger: "rtbf"})
		case i%100 >= 90:
			events = append(events, lifecycle.Event{Type: lifecycle.SoftDeleted, At: p.Ago(90)}, lifecycle.Event{Type: lifecycle.SoftDeleteReversed, At: p.Ago(80)})
		}
		if i%1000 == 0 {
			events = append(events, lifecycle.Event{Type: lifecycle.HoldPlaced, At: p.Now(), Hold: "file 7", Basis: "legal_claims", Authority: "legal"})
		}
		for _, event := range events {
			event.Subject = id
			if err := visit(event, "", i); err != nil {
				return err
			}
		}
	}
	return nil
}

// BenchmarkPages fetches pages over HTTP from a small ledger and from a large one.
func BenchmarkPages(b *testing.B) {
	for _, size := range []int{10_000, *subjects} {
		b.Run(fmt.Sprint("subjects=", size), func(b *testing.B) {
			s := newSite(b)
			report, err := s.Import(b.Context(), enginetest.Ops(), population{s, size}, sweeper.ImportOptions{})
			require.NoError(b, err)
			require.Zero(b, report.RefusedCount)
			_, deep, err := s.Cases(b.Context(), sweeper.CaseFilter{}, sweeper.Page{Limit: 1000})
			require.NoError(b, err)
			ops := s.as("ops-1")
			for _, page := range [][2]string{
				{"overview", "/"},
				{"cases", "/console/cases"},
				{"cases-page-21", "/console/cases?show=all&after=" + deep},
				{"cases-at-risk", "/console/cases?show=at_risk"},
				{"cases-closed", "/console/cases?show=cancelled"},
				{"cases-no-such-trigger", "/console/cases?show=all&trigger=court_order"},
				{"cases-none-failing", "/console/cases?show=failing"},
				{"approvals", "/console/approvals"},
				{"requests", "/console/requests"},
				{"holds", "/console/holds"},
				{"subject", pageOf("W-0000005")},
			} {
				b.Run(page[0], func(b *testing.B) {
					for b.Loop() {
						require.Equal(b, http.StatusOK, ops.get(page[1]).status)
					}
				})
			}
		})
	}
}

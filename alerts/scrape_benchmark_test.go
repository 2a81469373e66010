package alerts_test

import (
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/require"

	"sweeperd/alerts"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

var (
	subjects  = flag.Int("subjects", 20_000, "the size of BenchmarkScrape's ledger")
	withdrawn = flag.Int("withdrawn", 10, "the percentage of its subjects with an open case; half of those are overdue")
)

type population struct{}

func (population) Each(visit func(lifecycle.Event, string, int) error) error {
	for i := range *subjects {
		id := fmt.Sprintf("W-%08d", i)
		events := collected(id)
		if i%100 < *withdrawn {
			events = append(events, withdrawnAgo(id, 1+i/100%60))
		}
		for _, event := range events {
			if err := visit(event, "", i); err != nil {
				return err
			}
		}
	}
	return nil
}

// BenchmarkScrape compares a whole scrape with the queries that an SQL exporter would need for
// only the counts of cases, subjects and items.
func BenchmarkScrape(b *testing.B) {
	l := newLedger(b)
	_, err := l.Import(b.Context(), sweeper.Caller{Name: "benchmark"}, population{}, sweeper.ImportOptions{})
	require.NoError(b, err)
	status, err := l.Status(b.Context())
	require.NoError(b, err)
	require.Equal(b, *subjects, status.Subjects)
	b.Logf("%d subjects, %d open cases, %d overdue", status.Subjects, status.Open, status.Overdue)

	b.Run("sweeperd", func(b *testing.B) {
		handler := alerts.Handler(l.Engine, "1.2.3")
		for b.Loop() {
			answer := httptest.NewRecorder()
			handler.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/metrics", nil))
			require.Equal(b, http.StatusOK, answer.Code)
		}
	})
	b.Run("plain SQL", func(b *testing.B) {
		db, err := sqlx.Open("sqlite", l.path)
		require.NoError(b, err)
		defer db.Close()
		for b.Loop() {
			var counts []int
			require.NoError(b, db.Select(&counts, `SELECT count(*) FROM cases GROUP BY trigger, status, deadline_at < ?
				UNION ALL SELECT count(*) FROM subjects UNION ALL SELECT count(*) FROM items WHERE state = 'live' GROUP BY processor`, int64(l.Now())))
		}
	})
}

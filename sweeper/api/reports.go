package api

import (
	"context"

	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/report"
)

func (s *server) addReports() {
	handle(s, route{id: "get-monthly-report", pattern: "GET /v1/reports/monthly/{id}", summary: "Report on a month, written YYYY-MM", roles: roles(auth.Auditor), slow: true},
		func(ctx context.Context, in *byID) (*report.Monthly, error) {
			return report.NewMonthly(ctx, s.Engine, in.ID)
		})
	handle(s, route{id: "get-yearly-report", pattern: "GET /v1/reports/yearly/{id}", summary: "Report on a year, written YYYY", roles: roles(auth.Auditor), slow: true},
		func(ctx context.Context, in *byID) (*report.Yearly, error) {
			return report.NewYearly(ctx, s.Engine, in.ID)
		})
}

package console

import (
	"bytes"
	"io"
	"net/http"
	"time"

	"sweeperd/sweeper/report"
)

func (c *console) reports(v *visit) error {
	year, month, _ := c.clock.local(c.engine.Now()).Date()
	months := make([]time.Time, 12)
	for i := range months {
		months[i] = time.Date(year, month-time.Month(i), 1, 0, 0, 0, 0, time.UTC)
	}
	return v.render(http.StatusOK, "reports", months)
}

func (c *console) monthlyReport(v *visit) error {
	monthly, err := report.NewMonthly(v.ctx(), c.engine, v.query("month"))
	if err != nil {
		return err
	}
	return v.document(monthly.WriteHTML)
}

func (c *console) yearlyReport(v *visit) error {
	yearly, err := report.NewYearly(v.ctx(), c.engine, v.query("year"))
	if err != nil {
		return err
	}
	return v.document(yearly.WriteHTML)
}

func (c *console) certificate(v *visit) error {
	certificate, err := report.NewCertificate(v.ctx(), c.engine, v.query("case"))
	if err != nil {
		return err
	}
	return v.document(certificate.WriteHTML)
}

// document sends a page that stands alone, with its own style, so that it can be printed or saved.
func (v *visit) document(write func(io.Writer) error) error {
	var body bytes.Buffer
	if err := write(&body); err != nil {
		return err
	}
	v.w.Header().Set("Content-Security-Policy", basePolicy+"; style-src "+report.StyleHash())
	v.send(http.StatusOK, &body)
	return nil
}

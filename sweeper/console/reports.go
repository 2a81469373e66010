package console

import (
	"bytes"
	"io"
	"mime"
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
	return v.sendDocument(document{
		Back: "/console/reports", BackTo: "the reports", name: "report-" + monthly.Month, Format: "json", html: monthly.WriteHTML, file: monthly.WriteJSON,
	})
}

func (c *console) yearlyReport(v *visit) error {
	yearly, err := report.NewYearly(v.ctx(), c.engine, v.query("year"))
	if err != nil {
		return err
	}
	return v.sendDocument(document{
		Back: "/console/reports", BackTo: "the reports", name: "report-" + yearly.Year, Format: "json", html: yearly.WriteHTML, file: yearly.WriteJSON,
	})
}

func (c *console) certificate(v *visit) error {
	certificate, err := report.NewCertificate(v.ctx(), c.engine, v.query("case"))
	if err != nil {
		return err
	}
	return v.sendDocument(document{
		Back: subjectLink(certificate.Subject), BackTo: "the subject", name: "certificate-" + certificate.Case, Format: "json",
		html: certificate.WriteHTML, file: certificate.WriteJSON,
	})
}

func (c *console) letter(v *visit) error {
	erased, err := c.engine.Case(v.ctx(), v.query("case"))
	if err != nil {
		return err
	}
	letter, err := report.NewLetter(v.ctx(), c.engine, erased.ID)
	if err != nil {
		return err
	}
	return v.sendDocument(document{
		Back: subjectLink(erased.Subject), BackTo: "the subject", name: "letter-" + erased.ID, Format: "txt", html: letter.WriteHTML, file: letter.WriteText,
	})
}

// document is a page that stands alone, with its own style, so that it can be printed. It can also be downloaded
// as a file, in the Format json or txt.
type document struct {
	Back, BackTo, Format, Download string

	name       string
	html, file func(io.Writer) error
}

func (v *visit) sendDocument(d document) error {
	var body bytes.Buffer
	if v.query("format") == d.Format {
		if err := d.file(&body); err != nil {
			return err
		}
		types := map[string]string{"json": "application/json", "txt": "text/plain; charset=utf-8"}
		v.attach(d.name+"."+d.Format, types[d.Format], &body)
		return nil
	}
	if err := d.html(&body); err != nil {
		return err
	}
	query := v.r.URL.Query()
	query.Set("format", d.Format)
	d.Download = v.r.URL.Path + "?" + query.Encode()
	// The console's links go at the top of the document's main element. They are not printed.
	start := bytes.NewBufferString("<main>")
	if err := v.console.templates["reports"].ExecuteTemplate(start, "document-links", d); err != nil {
		return err
	}
	v.w.Header().Set("Content-Security-Policy", basePolicy+"; style-src "+report.StyleHash())
	v.send(http.StatusOK, bytes.NewBuffer(bytes.Replace(body.Bytes(), []byte("<main>"), start.Bytes(), 1)))
	return nil
}

// attach sends a file for the browser to save.
func (v *visit) attach(name, contentType string, body *bytes.Buffer) {
	v.w.Header().Set("Content-Type", contentType)
	v.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	_, _ = body.WriteTo(v.w) // fails only if the browser has hung up
}

package console

import (
	"bytes"
	"context"
	"errors"
	"html/template"
	"net/http"
	"net/url"
	"strings"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

type handler func(*visit) error

// visit is one request and its answer.
type visit struct {
	console *console
	w       http.ResponseWriter
	r       *http.Request
	session *session // nil before the sign-in
}

// notice is a sentence with a tone: good, warn, bad, or none.
type notice struct{ Tone, Text string }

// problem is an error in words for the visitor.
type problem struct {
	Status int
	Text   string
}

func (p *problem) Error() string { return p.Text }

// frame is what every template gets. Page is the template's own.
type frame struct {
	Session *session
	Section string
	Notice  *notice
	Page    any
}

// pager links the pages of a list.
type pager struct{ First, Next string }

func (v *visit) ctx() context.Context     { return v.r.Context() }
func (v *visit) query(name string) string { return v.r.URL.Query().Get(name) }
func (v *visit) field(name string) string { return v.r.PostForm.Get(name) }
func (v *visit) caller() sweeper.Caller   { return sweeper.Caller{Name: v.session.Name} }
func (v *visit) page() sweeper.Page       { return sweeper.Page{After: v.query("after"), Limit: pageSize} }

func (v *visit) pager(next string) (p pager) {
	query := v.r.URL.Query()
	if query.Has("after") {
		query.Del("after")
		p.First = v.r.URL.Path + "?" + query.Encode()
	}
	if next != "" {
		query.Set("after", next)
		p.Next = v.r.URL.Path + "?" + query.Encode()
	}
	return p
}

func link(path, key string, values ...string) string {
	return path + "?" + url.Values{key: values}.Encode()
}

func subjectLink(id string) string { return link("/console/subject", "id", id) }

func (v *visit) redirect(address string) error {
	v.w.Header().Set("Location", address)
	v.w.Header().Set("Content-Length", "0")
	v.w.WriteHeader(http.StatusSeeOther)
	return nil
}

// done redirects after a form, and leaves a notice for the next page that says what has changed.
func (v *visit) done(address, tone, text string) error {
	v.session.notice.Store(&notice{tone, text})
	return v.redirect(address)
}

// render sends a page. It writes nothing if the template fails.
func (v *visit) render(status int, name string, page any) error {
	data := frame{Session: v.session, Section: name, Page: page}
	if v.session != nil {
		data.Notice = v.session.notice.Swap(nil)
	}
	var body bytes.Buffer
	if err := v.console.templates[name].Execute(&body, data); err != nil {
		return err
	}
	v.send(status, &body)
	return nil
}

func (v *visit) send(status int, body *bytes.Buffer) {
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = body.WriteTo(v.w) // fails only if the browser has hung up
}

func (v *visit) fail(err error) {
	if v.ctx().Err() != nil {
		return
	}
	p := explain(err)
	if p == nil {
		v.console.log.Error("a console page failed", "path", v.r.URL.Path, "error", err)
		p = &problem{http.StatusInternalServerError, "sweeperd could not finish that. Its log has the cause. Check how things stand before you try again."}
	}
	if v.render(p.Status, "problem", p) != nil {
		http.Error(v.w, p.Text, p.Status)
	}
}

// explain describes an error that the visitor can do something about, and returns nil for any other.
func explain(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if refusal, ok := errors.AsType[*lifecycle.Refusal](err); ok {
		return &problem{http.StatusConflict, "Nothing was changed: " + refusal.Message + "."}
	}
	if missing, ok := errors.AsType[*sweeper.NotFoundError](err); ok {
		return &problem{http.StatusNotFound, sentence(missing.Error()) + " An id must match exactly."}
	}
	if errors.Is(err, sweeper.ErrLedgerGone) {
		return &problem{http.StatusServiceUnavailable, "The ledger's files were deleted or replaced, so nothing can be read or changed. See SweeperdDown in the runbook before you stop sweeperd."}
	}
	if bad, ok := errors.AsType[*sweeper.InputError](err); ok {
		return &problem{http.StatusBadRequest, sentence(bad.Error())}
	}
	return nil
}

// parseTemplates joins each page with the layout. It panics on an error, since the files are embedded.
func (c *console) parseTemplates() map[string]*template.Template {
	layout := template.Must(template.New("layout.html").Funcs(template.FuncMap{
		"date": c.clock.date, "time": c.clock.time, "lastDay": c.clock.lastDay, "left": c.clock.left, "ago": c.clock.ago, "zone": c.clock.zone,
		"label": label, "count": count, "number": number, "sentence": sentence, "scope": scope, "state": state, "why": why,
		"join": strings.Join, "link": link, "subjectLink": subjectLink,
	}).ParseFS(files, "pages/layout.html", "pages/parts.html"))
	templates := map[string]*template.Template{}
	entries, _ := files.ReadDir("pages")
	for _, entry := range entries {
		if name := strings.TrimSuffix(entry.Name(), ".html"); name != "layout" && name != "parts" {
			templates[name] = template.Must(template.Must(layout.Clone()).ParseFS(files, "pages/"+entry.Name()))
		}
	}
	return templates
}

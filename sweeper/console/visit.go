package console

import (
	"bytes"
	"context"
	"crypto/rand"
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

	work context.Context
	// submission is the form that is being carried out, until it has a result.
	submission *submission
	// invalid names the field for which the form is refused.
	invalid string
}

// problem is an error in words for the visitor.
type problem struct {
	Status int
	Text   string
}

func (p *problem) Error() string { return p.Text }

// frame is what every template gets. Page is the template's own.
type frame struct {
	Session         *session
	Section         string
	Notice          *notice
	Page            any
	FormID, Invalid string
}

// pager links the pages of a list.
type pager struct{ First, Next string }

func (v *visit) ctx() context.Context     { return v.work }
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
	v.endSubmission(address, nil)
	v.w.Header().Set("Location", address)
	v.w.Header().Set("Content-Length", "0")
	v.w.WriteHeader(http.StatusSeeOther)
	return nil
}

// done redirects after a form, and leaves a notice for the next page that says what has changed.
func (v *visit) done(address, tone, text string) error {
	return v.leadTo(address, &notice{tone, text})
}

func (v *visit) leadTo(address string, n *notice) error {
	v.session.mailbox.put(address, n)
	v.endSubmission(address, n)
	return v.redirect(address)
}

// render sends a page. It writes nothing if the template fails.
func (v *visit) render(status int, name string, page any) error {
	data := frame{Session: v.session, Section: name, Page: page, FormID: rand.Text(), Invalid: v.invalid}
	if v.session != nil {
		data.Notice = v.session.mailbox.take(v.r.URL.RequestURI())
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
	if form, ok := smallFormOf(v); ok && p.Status != http.StatusForbidden && len(v.r.PostForm) > 0 {
		err = v.refuse(form, p, fieldOf(err))
	} else {
		err = v.render(p.Status, "problem", p)
	}
	if err != nil {
		http.Error(v.w, p.Text, p.Status)
	}
}

// explain describes an error that the visitor can do something about, and returns nil for any other.
func explain(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if p, ok := errors.AsType[*fieldProblem](err); ok {
		return &problem{http.StatusBadRequest, p.text}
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
		"fingerprint": fingerprint, "open": isOpen, "now": c.engine.Now, "join": strings.Join, "link": link, "subjectLink": subjectLink,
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

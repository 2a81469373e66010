package console_test

import (
	"context"
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"sweeperd/processors/manual"
	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
	"sweeperd/sweeper/console"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// site is a console on loopback, over a real engine.
type site struct {
	*enginetest.World
	server      *httptest.Server
	endLifetime context.CancelFunc
}

func secretOf(name string) string { return "secret-of-" + name }

func newSite(t testing.TB, changes ...func(*enginetest.World)) *site {
	s := unstartedSite(t, changes...)
	s.server.Start()
	return s
}

func unstartedSite(t testing.TB, changes ...func(*enginetest.World)) *site {
	s := &site{World: enginetest.New(t, changes...)}
	options := console.Options{Engine: s.Engine}
	options.Lifetime, s.endLifetime = context.WithCancel(t.Context())
	for name, role := range map[string]auth.Role{"ops-1": auth.Operator, "ops-2": auth.Operator, "audit": auth.Auditor, "shop": auth.App, "cron": auth.Scheduler} {
		options.Tokens = append(options.Tokens, auth.NewToken(name, role, secretOf(name)))
	}
	s.server = httptest.NewUnstartedServer(console.New(options))
	t.Cleanup(s.server.Close)
	return s
}

// withArchive adds a manual processor, for the purpose account.
func withArchive(w *enginetest.World) {
	w.AddProcessor("archive", &manual.Settings{Instructions: "Shred the signed forms in the basement archive."})
	w.Options.Policy.Purposes["account"] = lifecycle.Purpose{Processors: []string{"archive"}}
}

func comesAfterVoices(w *enginetest.World, name string) {
	processor := w.Options.Policy.Processors[name]
	processor.After = []string{"voices"}
	w.Options.Policy.Processors[name] = processor
}

// ordered collects for a subject and opens a full erasure, which needs two approvals.
func (s *site) ordered(subject string) string {
	s.Collect(subject, s.Ago(100))
	return s.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: subject, At: s.Ago(3), Trigger: "rtbf"})[0].Case
}

// approvedOnce is ordered, with the approval of ops-2.
func (s *site) approvedOnce(subject string) string {
	id := s.ordered(subject)
	s.approve("ops-2", id)
	return id
}

func (s *site) approve(name, id string) {
	_, err := s.Approve(s.T.Context(), enginetest.Ops(), name, map[string]string{id: ""})
	require.NoError(s.T, err)
}

func (s *site) addPhoto(subject, name string) {
	s.PutPhoto(subject + "/" + name)
	s.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: subject, At: s.Ago(50), Purpose: enginetest.Purpose, Processor: "photos", Ref: subject + "/" + name})
}

func (s *site) addForm(subject, ref string) {
	s.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: subject, At: s.Ago(50), Purpose: "account", Processor: "archive", Ref: ref})
}

// shredding leaves a subject's paper form to be confirmed, and returns the case.
func (s *site) shredding(subject string) string {
	s.Send(lifecycle.Event{Type: lifecycle.ConsentGranted, Subject: subject, At: s.Ago(100), Purpose: "account"})
	s.addForm(subject, "box 12, folder 3")
	id := s.Send(lifecycle.Event{Type: lifecycle.ConsentWithdrawn, Subject: subject, At: s.Ago(30), Purpose: "account"})[0].Case
	s.Sweep()
	return id
}

// doubted leaves a deleted subject in doubt, because it has consented again since.
func (s *site) doubted(subject string) {
	s.Collect(subject, s.Ago(100))
	s.Send(lifecycle.Event{Type: lifecycle.SoftDeleted, Subject: subject, At: s.Ago(20)})
	_, err := s.Record(s.T.Context(), enginetest.Ops(), []lifecycle.Event{{Type: lifecycle.ConsentGranted, Subject: subject, At: s.Ago(2), Purpose: enginetest.Purpose}})
	require.ErrorAs(s.T, err, new(*lifecycle.Refusal))
}

func (s *site) hold(subject, purpose string) {
	s.Send(lifecycle.Event{
		Type: lifecycle.HoldPlaced, Subject: subject, Purpose: purpose, Hold: "file 26-114", Basis: "legal_claims", Authority: "Legal department", ReviewAt: s.Ago(-60),
	})
}

func (s *site) request(subject string, daysAgo int) string {
	r, err := s.OpenRequest(s.T.Context(), enginetest.Ops(), sweeper.NewRequest{Subject: subject, Kind: lifecycle.AccessRequest, RequestedAt: s.Ago(daysAgo)})
	require.NoError(s.T, err)
	return r.ID
}

// visitor is an HTTP client with cookies.
type visitor struct {
	site   *site
	client *http.Client
	header http.Header
}

// page is an answer, after its redirects.
type page struct {
	status int
	header http.Header
	url    *url.URL
	html   string
}

func (s *site) stranger() *visitor {
	jar, err := cookiejar.New(nil)
	require.NoError(s.T, err)
	return &visitor{site: s, header: http.Header{}, client: &http.Client{Jar: jar, Transport: s.server.Client().Transport}}
}

func (s *site) as(name string) *visitor {
	v := s.stranger()
	require.Contains(s.T, v.post("/console/sign-in", url.Values{"token": {secretOf(name)}}).text(), "Sign out")
	return v
}

func (v *visitor) try(ctx context.Context, method, path string, form url.Values) (page, error) {
	request, err := http.NewRequestWithContext(ctx, method, v.site.server.URL+path, strings.NewReader(form.Encode()))
	if err != nil {
		return page{}, err
	}
	request.Header = v.header.Clone()
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := v.client.Do(request)
	if err != nil {
		return page{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return page{response.StatusCode, response.Header, response.Request.URL, string(body)}, err
}

func (v *visitor) get(path string) page {
	p, err := v.try(v.site.T.Context(), http.MethodGet, path, nil)
	require.NoError(v.site.T, err)
	return p
}

func (v *visitor) post(path string, form url.Values) page {
	p, err := v.try(v.site.T.Context(), http.MethodPost, path, form)
	require.NoError(v.site.T, err)
	return p
}

// confirm sends the form of a review.
func (v *visitor) confirm(review page, phrase string) page {
	return v.settled(v.post(review.url.RequestURI(), review.form("confirmation", phrase)))
}

// settled reloads the page of an erasure until that has ended.
func (v *visitor) settled(p page) page {
	for p.header.Get("Refresh") != "" {
		p = v.get(p.url.Path)
	}
	return p
}

func reviewOf(ids ...string) string { return "/console/review?" + url.Values{"case": ids}.Encode() }
func pageOf(subject string) string  { return "/console/subject?id=" + url.QueryEscape(subject) }

// form is the page's hidden fields, and pairs of a name and what is typed there.
func (p page) form(typed ...string) url.Values {
	form := url.Values{}
	for _, field := range regexp.MustCompile(`type="hidden" name="(\w+)" value="([^"]*)"`).FindAllStringSubmatch(p.html, -1) {
		form.Set(field[1], html.UnescapeString(field[2]))
	}
	for i := 0; i < len(typed); i += 2 {
		form.Set(typed[i], typed[i+1])
	}
	return form
}

func (p page) text() string {
	return strings.Join(strings.Fields(html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(p.html, " "))), " ")
}

func (p page) next() string {
	if link := regexp.MustCompile(`rel="next" href="([^"]*)"`).FindStringSubmatch(p.html); link != nil {
		return html.UnescapeString(link[1])
	}
	return ""
}

// link is the address of the first link whose text begins with the words.
func (p page) link(words string) string {
	for _, link := range regexp.MustCompile(`<a [^>]*?href="([^"]*)"[^>]*>(.*?)</a>`).FindAllStringSubmatch(p.html, -1) {
		if strings.HasPrefix(page{html: link[2]}.text(), words) {
			return html.UnescapeString(link[1])
		}
	}
	return "/no-such-link"
}

// value is what a field that is not hidden would send.
func (p page) value(name string) string {
	if field := regexp.MustCompile(`name="` + name + `" value="([^"]*)"`).FindStringSubmatch(p.html); field != nil {
		return html.UnescapeString(field[1])
	}
	return ""
}

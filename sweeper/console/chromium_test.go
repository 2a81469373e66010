package console_test

import (
	"context"
	"os"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

// tab is a browser on a site.
type tab struct {
	t    *testing.T
	ctx  context.Context
	site *site
}

func startChromium(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testserver.Program(t, "chromium", "chromium-browser", "google-chrome")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := context.WithTimeout(context.WithoutCancel(t.Context()), 9*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	require.NoError(t, chromedp.Do(ctx, chromedp.EmulateViewport(1200, 800)))
	// A headless window may lack the focus, and then no element in it matches :focus.
	_, err := chromedp.Call(ctx, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	require.NoError(t, err)
	return ctx
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	require.NoError(b.t, chromedp.Do(b.ctx, steps...))
}

func (b *tab) load(step chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	_, err := chromedp.RunResponse(b.ctx, step)
	require.NoError(b.t, err)
}

func (b *tab) open(path string)       { b.load(chromedp.Navigate(b.site.server.URL + path)) }
func (b *tab) follow(selector string) { b.load(chromedp.Click(selector)) }

// enter types into a field and sends its form with the Enter key.
func (b *tab) enter(name, text string) {
	b.fill(name, text)
	b.load(chromedp.KeyEvent(kb.Enter))
}

func (b *tab) fill(name, text string) {
	b.t.Helper()
	b.do(chromedp.Focus(chromedp.CSS(`input[name="` + name + `"]`)))
	_, err := chromedp.Call(b.ctx, input.InsertText, input.InsertTextParams{Text: text})
	require.NoError(b.t, err)
}

func (b *tab) signIn(name string) {
	b.open("/")
	b.enter("token", secretOf(name))
}

// erase confirms a review, and waits until its page says that it is complete.
func (b *tab) erase() {
	b.enter("confirmation", "erase 1 case")
	ctx, stop := context.WithTimeout(b.ctx, time.Minute)
	defer stop()
	require.NoError(b.t, chromedp.Do(ctx, chromedp.WaitVisible(`//h1[.="Erasure complete"]`)))
}

// tabTo presses Tab until the focus is on the field with that name, or the link with that text.
func (b *tab) tabTo(name string) {
	for range 30 {
		b.do(chromedp.KeyEvent(kb.Tab))
		if evaluate[string](b, "document.activeElement.name || document.activeElement.textContent") == name {
			require.NotEqual(b.t, "none", evaluate[string](b, "getComputedStyle(document.activeElement).outlineStyle"), "the focus shows")
			return
		}
	}
	b.t.Fatalf("Tab never reaches %q", name)
}

func (b *tab) text() string { return evaluate[string](b, "document.body.innerText") }

func (b *tab) scheme(name string) {
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: name}}})
	require.NoError(b.t, err)
}

func evaluate[T any](b *tab, expression string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	require.NoError(b.t, err)
	return value
}

func TestInChromium(t *testing.T) {
	ctx := startChromium(t)
	for name, test := range map[string]func(*testing.T, *tab, *site){
		"two people approve and the files go": twoPeopleApprove,
		"a hold keeps the files":              holdKeepsTheFiles,
		"a changed plan is shown again":       changedPlanIsShownAgain,
		"a double click shows the result":     doubleClickShowsTheResult,
		"a refused form has the focus":        refusedFormHasTheFocus,
		"a doubt is decided by keyboard":      doubtIsDecidedByKeyboard,
		"markup stays text":                   markupStaysText,
		"the keyboard is enough":              keyboardIsEnough,
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			// A wait that never ends then fails only its own test.
			ctx, stop := context.WithTimeout(ctx, 90*time.Second)
			defer stop()
			b := &tab{t, ctx, s}
			b.signIn("ops-1")
			test(t, b, s)
			b.do(chromedp.Navigate("about:blank"))
		})
	}
}

func twoPeopleApprove(t *testing.T, b *tab, s *site) {
	s.ordered("W-2")
	s.Due("W-20")
	assert.Empty(t, evaluate[string](b, "document.cookie"))
	b.follow(`.figures a[href="/console/approvals"]`)
	b.do(chromedp.Click(`[name="case"]`))
	b.follow("main button")
	assert.Contains(t, b.text(), "W-2/face.jpg")
	b.enter("confirmation", "approve 1 case")
	assert.Contains(t, b.text(), "Another person must approve too")
	assert.Equal(t, 2, s.Kept("W-2"))

	b.follow("#hand-over")
	b.enter("token", secretOf("ops-1"))
	assert.Contains(t, b.text(), "There is nothing here for you to approve or erase")
	review := evaluate[string](b, "location.pathname + location.search")
	b.follow(".who button")
	b.open(review)
	b.enter("token", secretOf("ops-2"))
	assert.Contains(t, b.text(), "Yours is the last approval needed")
	b.erase()
	assert.Zero(t, s.Kept("W-2"))
	assert.False(t, s.HasPhoto("W-2"))
	assert.Equal(t, 2, s.Kept("W-20"), "it was due too, but not shown")
	rows := s.Rows("W-2")
	assert.Equal(t, "trigger=rtbf operator=ops-1 witness=ops-2", rows[len(rows)-1].Accessor.Purpose)

	b.follow(`a[href^="/console/certificate"]`)
	assert.Contains(t, b.text(), rows[len(rows)-1].Meta.ErasureProof)
	assert.Positive(t, evaluate[int](b, "document.styleSheets.length"), "the policy lets its style apply")
}

func holdKeepsTheFiles(t *testing.T, b *tab, s *site) {
	s.Due("W-1")
	b.enter("id", "W-1")
	b.follow("#place-hold")
	b.fill("hold", "file 26-114")
	b.do(chromedp.SetValue(`[name="basis"]`, "legal_claims"))
	b.enter("authority", "Legal department")
	assert.Contains(t, b.text(), "a legal hold keeps the data")
	s.Sweep()
	assert.Equal(t, 2, s.Kept("W-1"))

	b.open("/console/holds")
	b.do(chromedp.Click(".release summary"))
	b.enter("authority", "Court of appeal")
	assert.Equal(t, "Court of appeal", s.Show("W-1").Holds[0].ReleasedBy)
	b.follow(`a[href^="/console/review"]`)
	b.erase()
	assert.Zero(t, s.Kept("W-1"))
}

func changedPlanIsShownAgain(t *testing.T, b *tab, s *site) {
	b.open(reviewOf(s.Due("W-1")))
	assert.NotContains(t, b.text(), "late.jpg")
	s.addPhoto("W-1", "late.jpg")
	b.enter("confirmation", "erase 1 case")
	assert.Contains(t, b.text(), "The plan has changed")
	assert.Contains(t, b.text(), "W-1/late.jpg")
	assert.Equal(t, 2, s.Kept("W-1"))
	b.erase()
	assert.False(t, s.HasPhoto("W-1"))
}

func markupStaysText(t *testing.T, b *tab, s *site) {
	const id, note = `"><img id=planted src=x onerror=alert(1)>&amp;?a=b#c%20 '{{.}}`, `</q></textarea><script id=planted>alert(1)</script><b>&lt;`
	s.PutPhoto(enginetest.Photo(id))
	s.Send(lifecycle.Event{Type: lifecycle.ItemAdded, Subject: id, At: s.Ago(90), Purpose: enginetest.Purpose, Processor: "photos", Ref: enginetest.Photo(id)})
	caseID := s.Send(lifecycle.Event{Type: lifecycle.ErasureRequested, Subject: id, At: s.Ago(40), Trigger: "rtbf", Evidence: note})[0].Case
	s.approve(note, caseID)
	shows := func(texts ...string) {
		t.Helper()
		for _, text := range texts {
			assert.Contains(t, b.text(), text)
		}
		assert.Zero(t, evaluate[int](b, "document.querySelectorAll('#planted, script').length"))
	}

	b.open("/")
	b.do(chromedp.Click(".pause summary"))
	b.enter("reason", note)
	shows(id, note)
	b.follow(`[action="/console/resume"] button`)
	for _, list := range []string{"/console/cases", "/console/approvals", "/console/requests"} {
		b.open(list)
		shows(id)
		b.follow("main a.id")
		shows(id, note, enginetest.Photo(id))
	}
	b.follow("#place-hold")
	b.fill("hold", note)
	b.do(chromedp.SetValue(`[name="basis"]`, "archiving"))
	b.enter("authority", note)
	b.open("/console/holds")
	shows(id, note)
	b.do(chromedp.Click(".release summary"))
	b.enter("authority", "ops-1")
	b.follow(`a[href^="/console/review"]`)
	shows(id, note)
	b.erase()
	assert.False(t, s.HasPhoto(id))
	b.follow(`a[href^="/console/certificate"]`)
	shows(id)
}

func keyboardIsEnough(t *testing.T, b *tab, s *site) {
	s.approvedOnce("W-1")
	for _, link := range []string{"Approvals", "Review 1 case"} {
		b.tabTo(link)
		b.load(chromedp.KeyEvent(kb.Enter))
	}
	b.tabTo("confirmation")
	b.erase()
	assert.Zero(t, s.Kept("W-1"))
}

func doubleClickShowsTheResult(t *testing.T, b *tab, s *site) {
	b.open(reviewOf(s.Due("W-1")))
	b.fill("confirmation", "erase 1 case")
	// The second click comes while the first is on its way, or not at all if the page has changed by then.
	evaluate[int](b, `{ const button = document.querySelector('.confirm button'); button.click(); setTimeout(() => button.click(), 10) }`)
	ctx, stop := context.WithTimeout(b.ctx, time.Minute)
	defer stop()
	require.NoError(t, chromedp.Do(ctx, chromedp.WaitVisible(`//h1[.="Erasure complete"]`)))
	assert.Zero(t, s.Kept("W-1"))
}

func refusedFormHasTheFocus(t *testing.T, b *tab, _ *site) {
	b.open("/console/requests/new")
	b.fill("verification", "a call back")
	b.enter("subject", "W-9")
	b.do(chromedp.WaitVisible(`[name="subject"][aria-invalid]:focus`))
	assert.Equal(t, "a call back", evaluate[string](b, `document.querySelector('[name="verification"]').value`))
}

func doubtIsDecidedByKeyboard(t *testing.T, b *tab, s *site) {
	s.doubted("W-1")
	b.open("/console/doubts")
	b.tabTo("decision")
	b.do(chromedp.KeyEvent(" "))
	b.tabTo("reason")
	b.enter("reason", "the account is in use")
	assert.Contains(t, b.text(), "The erasure is called off")
	b.open(pageOf("W-1"))
	assert.Contains(t, b.text(), "ops-1 upheld a doubt about it. The reason given was the account is in use")
}

package console_test

import (
	"net/http"
	"net/url"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper"
	"sweeperd/sweeper/internal/enginetest"
	"sweeperd/sweeper/lifecycle"
)

func TestAFormThatIsSentTwiceActsOnceAndShowsItsResult(t *testing.T) {
	s := newSite(t, withArchive)
	s.shredding("task")
	s.Collect("W-1", s.Ago(9))
	s.hold("held", "")
	ops := s.as("ops-1")
	erase := reviewOf(s.Due("erased"))
	approve := reviewOf(s.ordered("approved"))
	for _, test := range []struct {
		from, to string
		typed    []string
		want     string
	}{
		{erase, erase, []string{"confirmation", "erase 1 case"}, "Erasure complete"},
		{approve, approve, []string{"confirmation", "approve 1 case"}, "You approved 1 case"},
		{"/console/tasks", "/console/tasks", []string{"done", "on"}, "You confirmed archive"},
		{"/", "/console/requests/answer", []string{"request", s.request("W-1", 1)}, "is marked as answered"},
		{"/", "/console/requests/new", []string{"subject", "W-1", "kind", "access_request"}, "The request is logged"},
		{"/console/holds", "/console/holds/release", []string{"authority", "court"}, "The hold is released"},
		{"/", "/console/holds/new", []string{"subject", "W-1", "hold", "h", "basis", "archiving", "authority", "legal"}, "The hold is placed"},
		{"/", "/console/cases/cancel", []string{"case", s.ordered("cancelled"), "reason", "a mistake"}, "The case is cancelled"},
	} {
		form := ops.get(test.from).form(test.typed...)
		var answers [2]page
		var clicks sync.WaitGroup
		for i := range answers {
			clicks.Go(func() { answers[i], _ = ops.try(t.Context(), http.MethodPost, test.to, form) })
		}
		clicks.Wait()
		for _, p := range append(answers[:], ops.post(test.to, form)) {
			assert.Contains(t, ops.settled(p).text(), test.want, test.to)
		}
	}
	assert.Len(t, s.Show("W-1").Holds, 1)
	assert.Len(t, s.Show("W-1").Requests, 2)

	ops.post("/console/requests/new", ops.get("/").form("subject", "W-1", "kind", "access_request"))
	assert.Len(t, s.Show("W-1").Requests, 3, "a form from a new page is no repeat")
}

func TestResumeEndsOnlyThePauseThatWasShown(t *testing.T) {
	s := newSite(t)
	ops := s.as("ops-1")
	shown := ops.post("/console/pause", ops.get("/").form("reason", "a backup"))
	first, err := s.Resume(t.Context(), enginetest.Ops())
	require.NoError(t, err)
	_, err = s.Pause(t.Context(), sweeper.Caller{Name: "ops-2"}, "the wrong bucket")
	require.NoError(t, err)

	refused := ops.post("/console/resume", shown.form())
	assert.Regexp(t, "Erasing was not resumed.*ops-2 paused it.*the wrong bucket", refused.text())
	_, err = s.ResumeShown(t.Context(), enginetest.Ops(), *first)
	require.ErrorContains(t, err, "pause_changed")
	assert.Contains(t, ops.post("/console/pause", refused.form("reason", "mine")).text(), "your reason was not recorded")
	assert.Contains(t, ops.post("/console/resume", refused.form()).text(), "Erasing is resumed")
}

func TestAHoldIsReplacedOrReleasedOnlyAsItWasShown(t *testing.T) {
	s := newSite(t)
	s.Due("W-1")
	ops := s.as("ops-1")
	first := holdForm(ops)
	asked := holdForm(ops, "authority", "Tax office")
	assert.Contains(t, asked.text(), "ordered by Legal. Do you want to replace it?")
	assert.Contains(t, holdForm(ops, "purpose", enginetest.Purpose).text(), "One release would end them both")
	require.Len(t, s.Show("W-1").Holds, 1)

	assert.Contains(t, holdForm(ops, "authority", "Tax office", "namesakes", asked.value("namesakes")).text(), "Replaced")
	assert.Contains(t, ops.post("/console/holds/release", first.form("authority", "Legal")).text(), "Nothing was released")
	assert.Equal(t, lifecycle.StatusExempt, s.Show("W-1").Cases[0].Status)
}

func TestARefusedFormKeepsWhatWasTypedAndPointsAtTheField(t *testing.T) {
	s := newSite(t, withMailingList)
	id := s.Due("W-1")
	request := s.request("W-1", 1)
	ops := s.as("ops-1")
	const bad = "typed\x00"
	for _, test := range []struct{ path, form, field string }{
		{"/console/holds/new", "subject=W-9&hold=typed&basis=archiving&authority=a", "subject"},
		{"/console/holds/new", "subject=W-1&hold=typed&basis=archiving", "authority"},
		{"/console/holds/new", "subject=W-1&hold=typed&basis=archiving&authority=a&review=x", "review"},
		{"/console/erase", "subject=W-1&evidence=typed", "checked"},
		{"/console/erase", "subject=W-1&evidence=typed&checked=on&received=2099-01-01", "received"},
		{"/console/requests/new", "subject=W-1&kind=access_request&verification=typed&received=2099-01-01", "received"},
		{"/console/requests/extend", "by=soon&reason=typed&request=" + request, "by"},
		{"/console/requests/extend", "by=2mo&request=" + request + "&reason=" + url.QueryEscape(bad), "reason"},
		{"/console/requests/answer", "request=" + request + "&reference=" + url.QueryEscape(bad), "reference"},
		{"/console/cases/cancel", "case=" + id + "&reason=" + url.QueryEscape(bad), "reason"},
		{"/console/identifiers/give", "subject=W-9&name=email&value=typed@example.com", "subject"},
		{reviewOf(id), "confirmation=typed&shown=" + ops.get(reviewOf(id)).form().Get("shown"), "confirmation"},
	} {
		form, err := url.ParseQuery(test.form)
		require.NoError(t, err)
		form.Set("form_key", ops.get("/").form().Get("form_key"))
		p := ops.post(test.path, form)
		assert.Contains(t, p.html, `value="typed`, test.form)
		assert.Regexp(t, `name="`+test.field+`"[^>]* aria-invalid="true" aria-describedby="problem" autofocus`, p.html, test.form)
		assert.Contains(t, p.html, `id="problem"`, test.form)
	}

	refused := ops.post("/console/requests/extend", ops.get("/").form("request", request, "by", "soon", "reason", "paper"))
	assert.Contains(t, ops.post("/console/requests/extend", refused.form("by", "2mo", "reason", "paper")).text(), "is now due by")
}

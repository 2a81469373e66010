package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func holdForm(v *visitor, typed ...string) page {
	fields := []string{"subject", "W-1", "hold", "file 7", "basis", "archiving", "authority", "Legal", "review", "2030-01-31"}
	return v.post("/console/holds/new", v.get("/console/holds/new").form(append(fields, typed...)...))
}

func TestARefusedHoldComesBackFilledIn(t *testing.T) {
	s := newSite(t)
	s.Due("W-1")
	ops := s.as("ops-1")
	for want, typed := range map[string][]string{
		`There is no subject "w-1"`: {"subject", "w-1"},
		"Write the review date as":  {"review", "31.1.2030"},
		"Authority: is missing":     {"authority", " "},
		`"other" is not configured`: {"purpose", "other"},
	} {
		p := holdForm(ops, typed...)
		assert.Contains(t, []int{http.StatusBadRequest, http.StatusNotFound}, p.status)
		assert.Contains(t, p.text(), want)
		assert.Contains(t, p.html, `value="file 7"`)
	}
	status, err := s.Status(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []int{0, 1}, []int{status.Holds, status.Subjects})
}

func TestAHoldSaysWhatItCameTooLateFor(t *testing.T) {
	s := newSite(t)
	s.Due("W-1")
	s.Sweep()
	text := holdForm(s.as("ops-1")).text()
	assert.Regexp(t, `it came too late for some data. Already erased: photos \(\d\), voices \(1\)`, text)
	assert.Contains(t, text, "31 Jan 2030")
}

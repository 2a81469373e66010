package console_test

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/internal/enginetest"
)

func subjectsListed(v *visitor, path string) (subjects []string) {
	for path != "" {
		p := v.get(path)
		require.Equal(v.site.T, http.StatusOK, p.status, path)
		subjects = append(subjects, regexp.MustCompile(`W-\d+`).FindAllString(p.text(), -1)...)
		path = p.next()
	}
	return subjects
}

func TestListsAreFilteredAndPaged(t *testing.T) {
	s := newSite(t, withArchive)
	busyMonth(t, s)
	auditor := s.as("audit")
	for path, want := range map[string]string{
		"/console/cases?show=overdue":              "W-410",
		"/console/cases?show=failing":              "W-88",
		"/console/cases?show=on_hold":              "W-77",
		"/console/cases?show=complete":             "W-2",
		"/console/cases?show=at_risk&trigger=rtbf": "W-484",
		"/console/cases?show=all&subject=W-2":      "W-2",
		"/console/cases?show=cancelled":            "",
		"/console/requests?kind=access_request":    "W-1201",
		"/console/requests?status=responded":       "",
		"/console/holds":                           "W-77",
	} {
		assert.Equal(t, want, strings.Join(subjectsListed(auditor, path), " "), path)
	}
	withdrawn := subjectsListed(auditor, "/console/cases?trigger=consent_withdrawal")
	assert.Len(t, withdrawn, 99)
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(withdrawn))), 99)
}

func TestBadAddressesAreExplained(t *testing.T) {
	ops := newSite(t).as("ops-1")
	for path, want := range map[string]string{
		"/console/cases?show=soon":                    "no such filter",
		"/console/cases?after=2":                      "is not a cursor",
		"/console/cases?subject=%00":                  "control character",
		"/console/cases?subject=%zz":                  "malformed",
		"/console/requests?kind=other":                "is not known",
		"/console/subject?id=W-9":                     `There is no subject "W-9"`,
		"/console/review":                             "Choose from 1 to 50 cases",
		reviewOf(slices.Repeat([]string{"c"}, 51)...): "Choose from 1 to 50 cases",
		"/console/review?case=c_1":                    `There is no case "c_1"`,
		"/console/certificate?case=c_1":               `There is no case "c_1"`,
		"/console/reports/monthly?month=May":          "YYYY-MM",
		"/console/erasures/1":                         "no longer kept",
		"/console/assets/":                            "no such page",
	} {
		p := ops.get(path)
		assert.Contains(t, []int{http.StatusBadRequest, http.StatusNotFound}, p.status, path)
		assert.Contains(t, p.text(), want, path)
	}
	assert.Contains(t, ops.post("/console/pause", ops.get("/").form("reason", strings.Repeat("x", 70<<10))).text(), "larger than 64 KiB")
}

func TestADeadlineIsItsLastDayInTheConfiguredZone(t *testing.T) {
	s := newSite(t, func(w *enginetest.World) { w.Options.Policy.Zone = time.FixedZone("far east", 14*3600) })
	s.Collect("W-1", s.Ago(9))
	s.Withdraw("W-1", s.Now()) // the first moment of 6 May there
	ops := s.as("ops-1")
	assert.Contains(t, ops.get("/console/cases").text(), "Waiting period 5 Jun 2026 31 days left")
	assert.Contains(t, ops.get("/").text(), "5 Jun: 1 on track, 0 blocked")
}

package api_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

const (
	hold    = `{"subject":"W-1","hold":"suit","basis":"legal_claims","authority":"court","review_at":"2026-12-01"}`
	release = `{"subject":"W-1","hold":"suit","authority":"court"}`
)

func TestHoldKeepsDataUntilItIsReleased(t *testing.T) {
	s := newSite(t)
	s.call(operator, "POST /v1/holds", hold).fails(http.StatusNotFound, "subject_not_found")
	s.Due("W-1")
	s.call(operator, "POST /v1/holds", strings.Replace(hold, "2026-12-01", "soon", 1)).invalid("review_at")
	s.call(operator, "POST /v1/holds", strings.Replace(hold, "{", `{"purpose":"",`, 1)).invalid("purpose")
	s.call(operator, "POST /v1/holds/release", release).fails(http.StatusConflict, "unknown_hold")

	s.call(operator, "POST /v1/holds", hold).ok()
	s.read("/v1/holds?subject=W-1").has("holds.0.review_at", "2026-12-01T00:00:00Z").has("holds.0.purpose", nil)
	s.call(scheduler, realRun, "").ok().has("completed", 0)
	assert.Equal(t, 2, s.Kept("W-1"))

	s.call(operator, "POST /v1/holds/release", release).ok()
	s.read("/v1/holds").has("holds.#", 0)
	s.read("/v1/holds?include_released=true").has("holds.0.released_by", "court")
	s.call(scheduler, realRun, "").ok().has("completed", 1)
	s.call(operator, "POST /v1/holds", strings.Replace(hold, "suit", "late", 1)).ok().has("already_gone.voices", 1)
}

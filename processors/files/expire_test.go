package files_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"sweeperd/processors"
	"sweeperd/processors/files"
)

var (
	cutoff  = time.Date(2025, time.June, 1, 0, 0, 0, 0, time.UTC)
	expired = cutoff.Add(-time.Second)
)

// expiryRun plays the engine's part in an expiry. It spares the subject "held".
type expiryRun struct {
	processors.Expiry
	batches     []int
	beforeBatch func() error
}

func newExpiryRun(under string) *expiryRun {
	run := &expiryRun{beforeBatch: func() error { return nil }}
	run.Expiry = processors.Expiry{
		Rule:   processors.ExpireRule{Under: under},
		Cutoff: cutoff,
		Spare: func(_ context.Context, found []processors.Target) (spared []bool, err error) {
			for _, target := range found {
				spared = append(spared, target.Subject == "held")
			}
			return spared, run.beforeBatch()
		},
		Removed: func(_ context.Context, n int) error {
			run.batches = append(run.batches, n)
			return nil
		},
	}
	return run
}

func (p photos) expirer() processors.Expirer { return p.Processor.(processors.Expirer) }

func (p photos) date(ref string, modified time.Time) string {
	at := unix.NsecToTimespec(modified.UnixNano())
	require.NoError(p.t, unix.UtimesNanoAt(unix.AT_FDCWD, p.path(ref), []unix.Timespec{at, at}, unix.AT_SYMLINK_NOFOLLOW))
	return ref
}

func (p photos) putDated(ref string, modified time.Time) string { return p.date(p.put(ref), modified) }

func TestExpireTakesOnlyWhatIsDue(t *testing.T) {
	p := pinned(t)
	p.date(marker, expired)
	p.putDated("thumbnails/"+marker, expired)
	stay := []string{
		p.putDated("at-the-cutoff", cutoff),
		p.putDated("held/a", expired),
		p.putDated("from-a-tar", time.Unix(0, 0)),
		p.putDated("from-a-zip", time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC)),
		p.putDated("thumbnails/a", expired),
	}
	outside := pinned(t)
	outside.putDated("a", expired)
	require.NoError(t, os.Symlink(outside.root, p.path("link")))
	gone := []string{p.putDated("a", expired), p.putDated("W-1/deep/b", expired), p.date("link", expired)}
	opened := p.hold("a")

	run := newExpiryRun(".")
	count, err := p.expirer().CountExpired(t.Context(), run.Expiry)
	require.NoError(t, err)
	assert.Equal(t, processors.ExpiryCount{Due: 3, Spared: 1, Undated: 2}, count)
	require.True(t, p.intact("a"), "a count erased")

	require.NoError(t, p.expirer().Expire(t.Context(), run.Expiry))
	assert.Equal(t, []int{3}, run.batches)
	for _, ref := range gone {
		assert.False(t, p.exists(ref), ref)
	}
	for _, ref := range stay {
		assert.True(t, p.intact(ref), ref)
	}
	assert.True(t, p.exists(marker) && p.exists("W-1/deep") && outside.intact("a"))
	assert.NotEqual(t, secret, content(t, opened))

	assert.ErrorContains(t, p.expirer().Expire(t.Context(), newExpiryRun("thumbnails").Expiry), "another processor's root")
}

func TestAFileThatIsWrittenJustBeforeItsBatchStays(t *testing.T) {
	for _, overwrite := range []bool{true, false} {
		p := unmarked(t, "", overwrite).pin()
		ref := p.putDated("tmp/a", expired)
		run := newExpiryRun("tmp")
		run.beforeBatch = func() error { return os.WriteFile(p.path(ref), []byte(secret), 0o644) }
		require.NoError(t, p.expirer().Expire(t.Context(), run.Expiry))
		assert.True(t, p.intact(ref))
		assert.Equal(t, []int{0}, run.batches)
	}
}

func TestExpireAsksBeforeEachBatchAndStopsWhenToldTo(t *testing.T) {
	p := pinned(t)
	neighbour := p.putDated("tmp2/a", expired)
	for i := range 7 {
		p.putDated(fmt.Sprintf("tmp/%d", i), expired)
	}
	paused := errors.New("paused")
	run := newExpiryRun("./tmp/")
	run.Rule.Batch = 2
	run.beforeBatch = func() error {
		if len(run.batches) == 2 {
			return paused
		}
		return nil
	}
	require.ErrorIs(t, p.expirer().Expire(t.Context(), run.Expiry), paused)
	left, err := os.ReadDir(p.path("tmp"))
	require.NoError(t, err)
	assert.Len(t, left, 3)
	assert.True(t, p.intact(neighbour))
}

func TestWhatCannotExpireDoesNotStopTheRest(t *testing.T) {
	p := pinned(t)
	for _, ref := range []string{"a/1", "closed/1", "foreign/1", "z/1"} {
		p.putDated(ref, expired)
	}
	p.giveTo(nobody, ".")
	p.giveTo(anotherUser, "closed")
	p.giveTo(anotherUser, "foreign")
	p.chmod("closed", 0o700)
	p.becomeNobody()
	run := newExpiryRun(".")
	run.Rule.Batch = 1
	assert.ErrorIs(t, p.expirer().Expire(t.Context(), run.Expiry), os.ErrPermission)
	assert.False(t, p.exists("a/1") || p.exists("z/1"))

	warnings, err := p.expirer().CheckExpiry(t.Context(), newExpiryRun("foreign").Expiry)
	require.NoError(t, err)
	assert.Contains(t, warnings[0], "setfacl")
}

func TestBadRulesNameTheirKey(t *testing.T) {
	p := pinned(t)
	rules := map[string][]processors.ExpireRule{
		"under": {{}, {Under: "/tmp"}, {Under: "a/../.."}, {Under: "{subject}/tmp"}, {Under: "tmp/*"}},
		"table": {{Under: "tmp", Table: "logins"}},
	}
	for key, bad := range rules {
		for _, rule := range bad {
			var problem *processors.SettingError
			require.ErrorAs(t, p.expirer().ValidateRule(rule), &problem, "%+v", rule)
			assert.Equal(t, key, problem.Key)
		}
	}
	warnings, err := p.expirer().CheckExpiry(t.Context(), newExpiryRun("tpm").Expiry)
	require.NoError(t, err)
	assert.Contains(t, warnings[0], "no directory")
}

func TestADutyProtectsItsFilesInEveryProcessorThatReachesThem(t *testing.T) {
	p := pinned(t)
	young := p.putDated("W-1/invoices/new.pdf", cutoff)
	p.putDated("W-1/invoices/old.pdf", expired)
	p.putDated("W-1/face.jpg", cutoff)
	require.NoError(t, os.Symlink(p.path("W-1"), p.root+".link"))
	owner, err := (&files.Settings{Root: processors.Path(p.root + ".link")}).Open()
	require.NoError(t, err)
	duties := []processors.Duty{{Rule: processors.ExpireRule{Name: "invoices", Under: "invoices"}, Owner: owner, Cutoff: cutoff}}
	kept := []processors.KeptByLaw{{Rule: "invoices", Newest: cutoff.Local()}}

	whole := processors.Target{Subject: "W-1", Duties: duties}
	assert.Equal(t, processors.Result{Count: 2, KeptByLaw: kept}, p.erase(whole))
	assert.Equal(t, processors.Result{KeptByLaw: kept}, p.look(whole))
	one := processors.Target{Subject: "W-1", Ref: young, Duties: duties}
	assert.Equal(t, processors.Result{KeptByLaw: kept}, p.erase(one))
	assert.Equal(t, processors.Result{KeptByLaw: kept}, p.look(one))

	run := newExpiryRun(".")
	run.Cutoff = cutoff.AddDate(1, 0, 0)
	run.Duties = duties
	require.NoError(t, p.expirer().Expire(t.Context(), run.Expiry))
	assert.True(t, p.intact(young))
}

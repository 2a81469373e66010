package lifecycle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	lc "sweeperd/sweeper/lifecycle"
)

// read shows the subject one reading of a source that lists these items.
func (f *fixture) read(source string, items ...lc.Event) {
	shown := make([]*lc.Input, len(items))
	for i, item := range items {
		shown[i] = &lc.Input{Event: item, Digest: item.Ref}
	}
	f.Observe(f.env.Now, lc.Reading{Origin: "source:" + source}, shown)
}

func TestARefThatAnotherSourceStillListsIsNotReplaced(t *testing.T) {
	old := file("face", "old", 1)
	other := file("face", "other", 2)
	f := newFixture(t, granted("face", 0), old)
	f.read("b", old)
	f.send(other)
	f.read("a", old)
	f.read("b", other)
	assert.Empty(t, f.Items[0].Unlisted)
}

func TestOnlyARefOfTheSamePurposeReplacesAnother(t *testing.T) {
	for purpose, want := range map[string]string{"face": lc.RefReplaced, "account": lc.RefDropped} {
		old := file("face", "old", 1)
		other := file(purpose, "other", 2)
		f := newFixture(t, granted("face", 0), old)
		f.read("a", old)
		f.send(other)
		f.read("a", other)
		assert.Equal(t, want, f.Items[0].Unlisted, purpose)
	}
}

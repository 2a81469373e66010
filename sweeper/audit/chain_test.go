package audit

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func may5() time.Time { return time.Date(2026, time.May, 5, 10, 0, 0, 0, time.UTC) }

func newKeys(t *testing.T) (*Keyring, string) {
	t.Helper()
	keys, err := CreateKeyring(filepath.Join(t.TempDir(), "keys"))
	require.NoError(t, err)
	id, err := keys.NewKey(may5())
	require.NoError(t, err)
	return keys, id
}

func extend(t *testing.T, keys *Keyring, id string, links []Link, row Row) []Link {
	t.Helper()
	var prev string
	if len(links) > 0 {
		prev = links[len(links)-1].HMAC
	}
	row.TS = Timestamp(may5())
	link, err := keys.Sign(&row, id, prev)
	require.NoError(t, err)
	return append(slices.Clone(links), link)
}

func chainOf(t *testing.T, keys *Keyring, id, subject string, rows int) (links []Link) {
	t.Helper()
	for n := range rows {
		links = extend(t, keys, id, links, Row{Subject: subject, Accessor: Accessor{Kind: "kind" + strconv.Itoa(n)}})
	}
	return links
}

func follow(keys *Keyring, subject string, links []Link) *Chain {
	chain := keys.NewChain(subject)
	for _, link := range links {
		chain.Add(link)
	}
	return chain
}

func TestSignGivesTheDocumentedRow(t *testing.T) {
	manual, err := os.ReadFile("../../docs/audit-format.md")
	require.NoError(t, err)
	keys, _ := newKeys(t)
	secret := make([]byte, 32)
	for i := range secret {
		secret[i] = byte(i)
	}
	require.NoError(t, writeOnce(keys.dir, "k1.key", hex.EncodeToString(secret)))

	link := extend(t, keys, "k1", nil, Row{Subject: "W-é<&>", Result: "recorded", Accessor: Accessor{Kind: "consent_granted", Purpose: "biometric"}, Meta: Meta{Purpose: "biometric"}})[0]

	assert.Equal(t, string(regexp.MustCompile(`(?m)^\{"accessor.*$`).Find(manual)), string(link.Canonical()))
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte("GENESIS" + link.Body))
	assert.Equal(t, hex.EncodeToString(mac.Sum(nil)), link.HMAC)
}

func TestChainNamesEachKindOfDamage(t *testing.T) {
	keys, id := newKeys(t)
	good := chainOf(t, keys, id, "W-1", 3)
	for name, test := range map[string]struct {
		links []Link
		want  string
	}{
		"first removed":  {good[1:], "row 1 does not follow"},
		"middle removed": {[]Link{good[0], good[2]}, "row 2 does not follow"},
		"reordered":      {[]Link{good[0], good[2], good[1]}, "row 2 does not follow"},
		"repeated":       {[]Link{good[0], good[1], good[1], good[2]}, "row 3 does not follow"},
		"cut short":      {good[:2], "does not end as the ledger recorded"},
		"emptied":        {nil, "the chain has 0 rows"},
		"a neighbour's":  {chainOf(t, keys, id, "W-10", 3), "row 1 belongs to another subject"},
		"named in flags": {extend(t, keys, id, nil, Row{Subject: "W-2", Meta: Meta{After: []byte(`{"a":{},"candidate_id":"W-1"}`)}}), "row 1 belongs to another subject"},
	} {
		_, standing := follow(keys, "W-1", test.links).End(3, good[2].HMAC)
		require.NotNil(t, standing, name)
		assert.Contains(t, standing.Error(), test.want, name)
	}
	first, _ := follow(keys, "W-1", good).End(3, good[2].HMAC)
	assert.Nil(t, first)
}

func TestChainFindsAnyChangedByte(t *testing.T) {
	keys, id := newKeys(t)
	good := chainOf(t, keys, id, "W-1", 3)
	for at := range len(good[1].Body) + len(good[1].HMAC) {
		whole := []byte(good[1].Body + good[1].HMAC)
		whole[at] ^= 1
		changed := Link{string(whole[:len(good[1].Body)]), string(whole[len(good[1].Body):])}
		_, standing := follow(keys, "W-1", []Link{good[0], changed, good[2]}).End(3, good[2].HMAC)
		require.NotNil(t, standing, "byte %d", at)
		assert.Equal(t, 2, standing.Row, "byte %d", at)
		assert.False(t, keys.Authentic(changed), "byte %d", at)
	}
}

func TestMissingKeyIsNotTamperingAndHidesNone(t *testing.T) {
	keys, old := newKeys(t)
	current, err := keys.NewKey(may5())
	require.NoError(t, err)
	links := extend(t, keys, current, chainOf(t, keys, old, "W-1", 1), Row{Subject: "W-1", Result: "recorded"})
	require.NoError(t, os.Remove(filepath.Join(keys.dir, old+".key")))
	keys, err = OpenKeyring(keys.dir)
	require.NoError(t, err)

	_, standing := follow(keys, "W-1", links).End(2, links[1].HMAC)
	assert.Equal(t, old, standing.MissingKey)
	assert.Contains(t, standing.Reason, "is missing")

	links[1].Body = strings.Replace(links[1].Body, "recorded", "erased", 1)
	_, standing = follow(keys, "W-1", links).End(2, links[1].HMAC)
	assert.Equal(t, &Break{Row: 2, Reason: "has been changed"}, standing)
}

func TestAcceptanceCoversOnlyTheDamageThatItSaw(t *testing.T) {
	keys, id := newKeys(t)
	links := chainOf(t, keys, id, "W-1", 3)
	links[1].Body += " "
	links = extend(t, keys, id, links, Row{Subject: "W-1", Accessor: Accessor{Kind: KindAccepted}, Meta: Meta{AcceptedDigest: follow(keys, "W-1", links).Digest()}})

	first, standing := follow(keys, "W-1", links).End(4, links[3].HMAC)
	assert.Equal(t, 2, first.Row)
	assert.Nil(t, standing)

	for at := range links {
		again := slices.Clone(links)
		again[at].Body += " "
		_, standing = follow(keys, "W-1", again).End(4, links[3].HMAC)
		assert.NotNil(t, standing, "row %d", at+1)
	}
}

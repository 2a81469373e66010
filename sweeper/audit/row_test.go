package audit

import (
	"crypto/sha256"
	"encoding/hex"
	"reflect"
	"testing"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/mod/sumdb/tlog"
	"pgregory.net/rapid"
)

// anyMeta fills every text, so that a field out of order shows.
func anyMeta(t *rapid.T, text *rapid.Generator[string]) (meta Meta) {
	for _, field := range reflect.ValueOf(&meta).Elem().Fields() {
		switch field.Interface().(type) {
		case string:
			field.SetString(text.Draw(t, "text"))
		case int:
			field.SetInt(rapid.Int64Range(0, 99).Draw(t, "number"))
		case *int, *int64:
			field.Set(reflect.New(field.Type().Elem()))
		case []string:
			field.Set(reflect.ValueOf(rapid.SliceOfN(text, 0, 2).Draw(t, "texts")))
		case map[string]int:
			field.Set(reflect.ValueOf(rapid.MapOfN(text, rapid.IntRange(0, 9), 0, 2).Draw(t, "counts")))
		}
	}
	return meta
}

func TestRowsAreCanonicalAndSkimReadsThemAsTheyWereWritten(t *testing.T) {
	keys, id := newKeys(t)
	text := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{`\`, `\\"`, `"case":"x"`, `],"key_id":"x"`, `"schema":`, "hold_no", "<&>\u2028é😀", `[{`, "\uff61"}))
	rapid.Check(t, func(t *rapid.T) {
		row := Row{Subject: text.Draw(t, "subject"), Accessor: Accessor{Kind: "item_added", Purpose: text.Draw(t, "purpose")}, FieldsAccessed: []string{"photos"}, Meta: anyMeta(t, text)}
		row.Meta.Records = []Meta{{Case: "inner", HoldNo: 100}}
		row.TS = Timestamp(may5())
		if rapid.Bool().Draw(t, "flags") {
			row.Meta.After = []byte(`{"prev_chain_hash": "x", "case": "flag", "b": [1, {"hold": null}]}`)
		}
		link, err := keys.Sign(&row, id, "")
		require.NoError(t, err)

		want := jsontext.Value(link.Canonical())
		require.NoError(t, want.Canonicalize())
		require.Equal(t, string(want), string(link.Canonical()))
		require.Equal(t, tlog.RecordHash(want), link.Leaf())
		require.True(t, keys.NewChain(row.Subject).Add(link))
		require.True(t, keys.Authentic(link))

		var got Meta
		link.Skim(&got)
		m := row.Meta
		skimmed := Meta{
			ApprovalsNeeded: m.ApprovalsNeeded, Approver: m.Approver, At: m.At, Authority: m.Authority, BackupWindowExpiresAt: m.BackupWindowExpiresAt,
			Basis: m.Basis, Case: m.Case, CaseStatus: m.CaseStatus, ClosedAt: m.ClosedAt, DeadlineAt: m.DeadlineAt, EraseAfter: m.EraseAfter, Hold: m.Hold,
			HoldNo: m.HoldNo, ItemDigest: m.ItemDigest, Listing: m.Listing, PreviousDeadlineAt: m.PreviousDeadlineAt, Purpose: m.Purpose,
			ReleasedAt: m.ReleasedAt, ReviewAt: m.ReviewAt, Scope: m.Scope, StartedAt: m.StartedAt, Trigger: m.Trigger,
		}
		if m.ItemDigest != "" {
			skimmed.Processor = "photos"
		}
		require.Equal(t, skimmed, got)
	})
}

func TestDamagedRowStillMarshals(t *testing.T) {
	data, err := Link{Body: "{\xff", HMAC: "ab"}.MarshalJSON()
	require.NoError(t, err)
	assert.JSONEq(t, `{"unreadable":"{\ufffd","row_hmac":"ab"}`, string(data))
}

func TestProofIgnoresOrderAndRepeats(t *testing.T) {
	want := sha256.Sum256([]byte("aa\nbb"))
	assert.Equal(t, hex.EncodeToString(want[:]), Proof([]string{"bb", "aa", "bb"}))
}

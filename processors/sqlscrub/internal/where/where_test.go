package where_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/where"
)

func TestSoleInAnySpelling(t *testing.T) {
	for condition, want := range map[string]bool{
		"id = :subject":                  true,
		"(:subject=id) -- or :subject":   true,
		"id IN (:subject) /* /* a */ */": true,
		"id = :subject::varchar(9)":      true,
		"id = CAST(:subject AS int)":     true,
		"NOT id = :subject":              false,
		"id <> :subject":                 false,
		"id = lower(:subject)":           false,
		"id = :subject AND a = $$;$$":    false,
		"id = :subject OR id = :subject": false,
	} {
		clause, err := where.Parse(condition, appdb.Postgres)
		require.NoError(t, err, condition)
		column, sole := clause.Sole()
		assert.Equal(t, "id", column, condition)
		assert.Equal(t, want, sole, condition)
	}
}

func TestRefusesWhatCannotBeMadeExact(t *testing.T) {
	for condition, want := range map[string]string{
		"id = ':subject'":          "must use :subject",
		"id = 1 # :subject":        "must use :subject",
		"id LIKE :subject":         "only be compared for equality",
		"id >= :subject":           "only be compared for equality",
		"id = :subject + 0":        "only be compared for equality",
		"id IN (:subject, 1)":      "only be compared for equality",
		"id = (SELECT :subject)":   "only be compared for equality",
		"id = :1":                  "the only parameter is :subject",
		"id = :subject AND a = ?":  "the only parameter is :subject",
		"id = :subject; SELECT 1":  "remove the semicolon",
		"id = :subject) OR (1 = 1": "parentheses do not match",
		"id = :subject AND a = '":  "quote is not closed",
		"id = :subject /* a":       "comment is not closed",
		"id = 'u' || :subject":     "CONCAT",
	} {
		_, err := where.Parse(condition, appdb.MySQL)
		assert.ErrorContains(t, err, want, condition)
	}
}

func TestSubqueriesOfBareNames(t *testing.T) {
	clause, err := where.Parse(`a IN (SELECT DISTINCT b FROM t JOIN u ON u.p = :subject WHERE c IN (SELECT v.c FROM v) UNION SELECT "d" FROM w)`, appdb.Postgres)
	require.NoError(t, err)
	assert.Equal(t, []string{"SELECT b FROM t JOIN u ON (1 = 0) WHERE 1 = 0", `SELECT "d" FROM w WHERE 1 = 0`}, clause.Subqueries)
}

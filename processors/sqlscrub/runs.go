package sqlscrub

import (
	"slices"
	"strings"
)

// minRun is the length from which a range is cheaper than a list of its keys.
const minRun = 4

// runScopes returns scopes that find rows by an integer key. Consecutive keys become a range, so that
// the database searches the index once for all of them. It returns nil unless every key is an int64.
func (s *step) runScopes(keys [][]any) []scope {
	numbers := make([]int64, len(keys))
	for i, key := range keys {
		var ok bool
		numbers[i], ok = key[0].(int64)
		if !ok {
			return nil
		}
	}
	slices.Sort(numbers)
	var scopes []scope
	for chunk := range slices.Chunk(numbers, s.dialect.maxParameters()) {
		scopes = append(scopes, scope{rows: len(chunk), condition: func(q *statement) string {
			return q.inRuns(s.dialect.quote(s.key[0].name), chunk)
		}})
	}
	return scopes
}

// inRuns returns a condition that is true if the column holds one of the numbers, which must be
// sorted.
func (q *statement) inRuns(column string, numbers []int64) string {
	var tests []string
	var listed []any
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[n-1]+1 {
			n++
		}
		run := numbers[:n]
		if n >= minRun {
			// InnoDB also locks the row that follows a range. The range therefore leaves out the last
			// key of the run, which goes into the list.
			tests = append(tests, column+" BETWEEN "+q.bind(run[0])+" AND "+q.bind(run[n-2]))
			run = run[n-1:]
		}
		for _, number := range run {
			listed = append(listed, number)
		}
		numbers = numbers[n:]
	}
	return "(" + strings.Join(append(tests, q.in(column, listed)), " OR ") + ")"
}

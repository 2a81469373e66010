// Package paging holds what the API's lists share. It is a package of its own because huma reads
// an embedded struct only if its name is exported.
package paging

import "sweeperd/sweeper"

// Query picks a page.
type Query struct {
	After string `query:"after" doc:"The value of next on the page before"`
	Limit int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
}

// Page is the query as the engine takes it.
func (q Query) Page() sweeper.Page { return sweeper.Page(q) }

// Next is the cursor of the page after this one, or null on the last.
func Next(cursor string) *string {
	if cursor == "" {
		return nil
	}
	return &cursor
}

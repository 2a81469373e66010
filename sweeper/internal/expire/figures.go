package expire

import (
	"sweeperd/store"
	"sweeperd/sweeper/internal/ledger"
	"sweeperd/sweeper/lifecycle"
)

// ExpiryFigures adds up the runs of one expire rule in a period.
type ExpiryFigures struct {
	Runs int `json:"runs"`
	// Unfinished counts the runs that failed, were stopped or were cut off by a crash.
	Unfinished int `json:"unfinished"`
	Removed    int `json:"removed"`
	// Cutoff, Due and Left are those of the period's last run, as its look found them.
	Cutoff lifecycle.Time `json:"cutoff"`
	Due    int            `json:"due"`
	Left   int            `json:"left"`
}

// Figures reads, by rule, the completion rows that are dated from one time up to another.
func Figures(tx *store.Tx, from, to lifecycle.Time) (map[string]ExpiryFigures, error) {
	rows, err := ledger.History(tx, kindCompletion)
	if err != nil {
		return nil, err
	}
	byRule := map[string]ExpiryFigures{}
	for _, row := range rows {
		if row.At < from || row.At >= to {
			continue
		}
		completion := passRecord{Removed: new(0)}
		if err := row.Decode(&completion); err != nil {
			return nil, err
		}
		figures := byRule[row.Name]
		figures.Runs++
		if completion.Result != resultComplete {
			figures.Unfinished++
		}
		figures.Removed += *completion.Removed
		figures.Cutoff = completion.Cutoff
		figures.Due = completion.Due
		figures.Left = completion.Spared + completion.Undated
		byRule[row.Name] = figures
	}
	return byRule, nil
}

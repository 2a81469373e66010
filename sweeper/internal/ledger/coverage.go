package ledger

import (
	"context"
	"encoding/json"

	"sweeperd/store"
	"sweeperd/sweeper/lifecycle"
)

// CoverageRecord counts the personal columns of one processor at one check.
type CoverageRecord struct {
	Processor string `json:"processor"`
	// CheckedAt is null if there has been no check.
	CheckedAt lifecycle.Time `json:"checked_at"`
	Personal  int            `json:"personal_columns"`
	// Erased counts the columns that a step or an expire rule removes.
	Erased    int `json:"erased"`
	Ignored   int `json:"ignored"`
	Uncovered int `json:"uncovered"`
}

// coverageSetting names the setting for the last check of a month, or with no month the last of all.
func coverageSetting(processor, month string) string { return "coverage/" + processor + "/" + month }

// RecordCoverage stores a check as the latest, and as the latest of its month.
func (l *Ledger) RecordCoverage(ctx context.Context, record CoverageRecord) error {
	text, err := json.Marshal(record)
	if err != nil {
		return err
	}
	month := record.CheckedAt.Std().In(l.Policy.Zone).Format("2006-01")
	return l.Store.Write(ctx, func(tx *store.Tx) error {
		if err := tx.Set(coverageSetting(record.Processor, ""), string(text)); err != nil {
			return err
		}
		return tx.Set(coverageSetting(record.Processor, month), string(text))
	})
}

// ReadCoverage returns a processor's last check in a month, written YYYY-MM, or with no month its last of all.
func ReadCoverage(tx *store.Tx, processor, month string) (CoverageRecord, error) {
	record := CoverageRecord{Processor: processor}
	text, err := tx.Setting(coverageSetting(processor, month))
	if err != nil || text == "" {
		return record, err
	}
	err = json.Unmarshal([]byte(text), &record)
	return record, err
}

package gotrue

import (
	"context"
	"errors"

	"sweeperd/processors"
)

// Export adds the user's record, as the admin API gives it.
func (s *server) Export(ctx context.Context, target processors.Target, archive processors.Archive) error {
	if target.Ref == "" {
		return errors.New("this processor exports items only, and the target has no ref")
	}
	id, err := s.CleanRef(target.Ref)
	if err != nil {
		return err
	}
	record, err := s.user(ctx, id)
	if err != nil || record == nil {
		return err
	}
	return archive.AddRecord(id, record)
}

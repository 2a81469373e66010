-- Once a person is scrubbed, nothing may change or clear scrubbed_at. IS NOT also catches a change to NULL.

CREATE TRIGGER persons_scrubbed_once BEFORE UPDATE OF scrubbed_at ON persons
WHEN OLD.scrubbed_at IS NOT NULL AND NEW.scrubbed_at IS NOT OLD.scrubbed_at
BEGIN SELECT RAISE(ABORT, 'scrubbed_at can be set only once'); END;

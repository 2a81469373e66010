ALTER TABLE requests ADD COLUMN created_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE requests ADD COLUMN updated_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE requests ADD COLUMN exported_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE requests ADD COLUMN extended_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE requests ADD COLUMN extended_by TEXT NOT NULL DEFAULT '';
ALTER TABLE requests ADD COLUMN extension_reason TEXT NOT NULL DEFAULT '';
ALTER TABLE requests ADD COLUMN cancel_reason TEXT NOT NULL DEFAULT '';

-- A request that somebody filed keeps its own clock while a case is at work on it.
DROP INDEX requests_unlinked;
CREATE INDEX requests_timed ON requests (due_at, kind) WHERE responded_at = 0 AND (case_no = 0 OR requested_by_kind <> 'system');

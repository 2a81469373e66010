-- INSERT OR REPLACE fires no UPDATE or DELETE trigger, so each table guards its inserts too.

CREATE TRIGGER audit_rows_no_update BEFORE UPDATE ON audit_rows
BEGIN SELECT RAISE(ABORT, 'an audit row cannot be changed or deleted'); END;

CREATE TRIGGER audit_rows_no_delete BEFORE DELETE ON audit_rows
BEGIN SELECT RAISE(ABORT, 'an audit row cannot be changed or deleted'); END;

CREATE TRIGGER audit_rows_no_replace BEFORE INSERT ON audit_rows
WHEN EXISTS (SELECT 1 FROM audit_rows WHERE seq = NEW.seq)
BEGIN SELECT RAISE(ABORT, 'an audit row cannot be changed or deleted'); END;

CREATE TRIGGER subjects_tombstone BEFORE UPDATE OF scrubbed_at, deleted_at ON subjects
WHEN OLD.scrubbed_at IS NOT 0 AND (NEW.scrubbed_at IS NOT OLD.scrubbed_at OR NEW.deleted_at IS NOT OLD.deleted_at)
BEGIN SELECT RAISE(ABORT, 'a tombstone cannot be changed'); END;

CREATE TRIGGER subjects_provenance BEFORE UPDATE OF subject, created_at, created_by_kind, created_by_id ON subjects
WHEN NEW.subject IS NOT OLD.subject
  OR (OLD.created_by_kind IS NOT '' OR OLD.created_by_id IS NOT '' OR OLD.scrubbed_at IS NOT 0)
  AND (NEW.created_at IS NOT OLD.created_at OR NEW.created_by_kind IS NOT OLD.created_by_kind OR NEW.created_by_id IS NOT OLD.created_by_id)
BEGIN SELECT RAISE(ABORT, 'provenance cannot be changed'); END;

CREATE TRIGGER subjects_no_delete BEFORE DELETE ON subjects
BEGIN SELECT RAISE(ABORT, 'a subject cannot be deleted or replaced'); END;

CREATE TRIGGER subjects_no_replace BEFORE INSERT ON subjects
WHEN EXISTS (SELECT 1 FROM subjects WHERE subject = NEW.subject)
BEGIN SELECT RAISE(ABORT, 'a subject cannot be deleted or replaced'); END;

CREATE TRIGGER requests_answered BEFORE UPDATE ON requests
WHEN OLD.status IS NOT 'pending' OR NEW.id IS NOT OLD.id OR NEW.subject IS NOT OLD.subject
BEGIN SELECT RAISE(ABORT, 'an answered request cannot be changed'); END;

CREATE TRIGGER requests_kept BEFORE DELETE ON requests
WHEN OLD.responded_at IS 0 OR OLD.responded_at > (unixepoch() - 1825 * 86400) * 1000000
BEGIN SELECT RAISE(ABORT, 'a request is kept for five years after its answer'); END;

CREATE TRIGGER requests_no_replace BEFORE INSERT ON requests
WHEN EXISTS (SELECT 1 FROM requests WHERE id = NEW.id)
BEGIN SELECT RAISE(ABORT, 'an answered request cannot be changed'); END;

CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '%', TG_ARGV[0];
END $$;

CREATE TRIGGER audit_rows_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_rows
FOR EACH STATEMENT EXECUTE FUNCTION refuse('an audit row cannot be changed or deleted');

CREATE TRIGGER subjects_tombstone BEFORE UPDATE OF scrubbed_at, deleted_at ON subjects FOR EACH ROW
WHEN (OLD.scrubbed_at <> 0 AND (NEW.scrubbed_at, NEW.deleted_at) IS DISTINCT FROM (OLD.scrubbed_at, OLD.deleted_at))
EXECUTE FUNCTION refuse('a tombstone cannot be changed');

CREATE TRIGGER subjects_provenance BEFORE UPDATE OF subject, created_at, created_by_kind, created_by_id ON subjects FOR EACH ROW
WHEN (NEW.subject IS DISTINCT FROM OLD.subject
  OR (OLD.created_by_kind <> '' OR OLD.created_by_id <> '' OR OLD.scrubbed_at <> 0)
  AND (NEW.created_at, NEW.created_by_kind, NEW.created_by_id) IS DISTINCT FROM (OLD.created_at, OLD.created_by_kind, OLD.created_by_id))
EXECUTE FUNCTION refuse('provenance cannot be changed');

CREATE TRIGGER subjects_no_delete BEFORE DELETE OR TRUNCATE ON subjects
FOR EACH STATEMENT EXECUTE FUNCTION refuse('a subject cannot be deleted or replaced');

CREATE TRIGGER requests_answered BEFORE UPDATE ON requests FOR EACH ROW
WHEN (OLD.status <> 'pending' OR (NEW.id, NEW.subject) IS DISTINCT FROM (OLD.id, OLD.subject))
EXECUTE FUNCTION refuse('an answered request cannot be changed');

CREATE TRIGGER requests_kept BEFORE DELETE ON requests FOR EACH ROW
WHEN (OLD.responded_at = 0 OR OLD.responded_at > (extract(epoch FROM now()) - 1825 * 86400) * 1000000)
EXECUTE FUNCTION refuse('a request is kept for five years after its answer');

CREATE TRIGGER requests_no_truncate BEFORE TRUNCATE ON requests
FOR EACH STATEMENT EXECUTE FUNCTION refuse('a request is kept for five years after its answer');

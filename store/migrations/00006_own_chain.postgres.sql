-- The keyed digest of all that is stored about the subject. The engine fills it in, since it needs the keys.
ALTER TABLE subjects ADD COLUMN state_digest TEXT NOT NULL DEFAULT '';

-- The ledger's own chain: the policy, the pins, the pause and whatever else belongs to no subject.
CREATE TABLE ledger_rows (
    no       BIGINT NOT NULL PRIMARY KEY,
    body     TEXT NOT NULL,
    row_hmac TEXT NOT NULL
) /*appended*/;

CREATE TRIGGER ledger_rows_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger_rows
FOR EACH STATEMENT EXECUTE FUNCTION refuse('an audit row cannot be changed or deleted');

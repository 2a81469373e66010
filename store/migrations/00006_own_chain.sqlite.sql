-- The keyed digest of all that is stored about the subject. The engine fills it in, since it needs the keys.
ALTER TABLE subjects ADD COLUMN state_digest TEXT NOT NULL DEFAULT '';

-- The ledger's own chain: the policy, the pins, the pause and whatever else belongs to no subject.
CREATE TABLE ledger_rows (
    no       BIGINT NOT NULL PRIMARY KEY,
    body     TEXT NOT NULL,
    row_hmac TEXT NOT NULL
) /*appended*/;

CREATE TRIGGER ledger_rows_no_update BEFORE UPDATE ON ledger_rows
BEGIN SELECT RAISE(ABORT, 'an audit row cannot be changed or deleted'); END;

CREATE TRIGGER ledger_rows_no_delete BEFORE DELETE ON ledger_rows
BEGIN SELECT RAISE(ABORT, 'an audit row cannot be changed or deleted'); END;

CREATE TRIGGER ledger_rows_no_replace BEFORE INSERT ON ledger_rows
WHEN EXISTS (SELECT 1 FROM ledger_rows WHERE no = NEW.no)
BEGIN SELECT RAISE(ABORT, 'an audit row cannot be changed or deleted'); END;

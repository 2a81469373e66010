-- The signed checkpoints of the Merkle log over audit_rows, in the order of their sealing.
CREATE TABLE checkpoints (
    no   BIGINT NOT NULL PRIMARY KEY,
    note TEXT NOT NULL
) /*appended*/;

-- The hash of each full block of sealed rows, from 0, so that a proof need not read every row.
CREATE TABLE log_blocks (
    no   BIGINT NOT NULL PRIMARY KEY,
    hash TEXT NOT NULL
) /*appended*/;

CREATE TRIGGER checkpoints_no_update BEFORE UPDATE ON checkpoints
BEGIN SELECT RAISE(ABORT, 'a checkpoint cannot be changed or deleted'); END;

CREATE TRIGGER checkpoints_no_delete BEFORE DELETE ON checkpoints
BEGIN SELECT RAISE(ABORT, 'a checkpoint cannot be changed or deleted'); END;

CREATE TRIGGER checkpoints_no_replace BEFORE INSERT ON checkpoints
WHEN EXISTS (SELECT 1 FROM checkpoints WHERE no = NEW.no)
BEGIN SELECT RAISE(ABORT, 'a checkpoint cannot be changed or deleted'); END;

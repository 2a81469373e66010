-- What a task left under a duty to keep it, as JSON.
ALTER TABLE tasks ADD COLUMN kept TEXT NOT NULL DEFAULT '';
CREATE INDEX tasks_retained ON tasks (processor, subject) WHERE item_no = 0 AND outcome IN ('retained_by_law', 'retained_shared');

-- How each expire rule is getting on. Nothing here decides what is removed: the rules that were
-- accepted are in the ledger's own chain.
CREATE TABLE expire_rules (
    name        TEXT NOT NULL PRIMARY KEY,
    -- The pass that has an intent row and no completion row yet, if run is not empty.
    run         TEXT NOT NULL,
    digest      TEXT NOT NULL,
    cutoff      BIGINT NOT NULL,
    expired     BIGINT NOT NULL,
    removed     BIGINT NOT NULL,
    -- The last count.
    due         BIGINT NOT NULL,
    spared      BIGINT NOT NULL,
    undated     BIGINT NOT NULL,
    counted_at  BIGINT NOT NULL,
    problem     TEXT NOT NULL,
    enforced_at BIGINT NOT NULL,
    total       BIGINT NOT NULL
) /*clustered*/;

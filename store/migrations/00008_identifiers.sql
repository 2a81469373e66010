-- The identifiers that were captured for an erasure, such as email addresses. The values themselves
-- are in the table personal. A row without a digest records that no value was found.
CREATE TABLE identifiers (
    subject       TEXT NOT NULL,
    no            BIGINT NOT NULL,
    name          TEXT NOT NULL,
    state         TEXT NOT NULL,
    digest        TEXT NOT NULL,
    value_id      BIGINT NOT NULL,
    value_cleared BOOLEAN NOT NULL,
    read_for      BIGINT NOT NULL,
    PRIMARY KEY (subject, no)
) /*clustered*/;
CREATE INDEX identifiers_digest ON identifiers (digest) WHERE NOT value_cleared;

-- The refs that a processor's search returned for a subject. Their texts are in personal.
CREATE TABLE found_refs (
    subject     TEXT NOT NULL,
    no          BIGINT NOT NULL,
    processor   TEXT NOT NULL,
    digest      TEXT NOT NULL,
    via         TEXT NOT NULL,
    ref_id      BIGINT NOT NULL,
    ref_cleared BOOLEAN NOT NULL,
    PRIMARY KEY (subject, no)
) /*clustered*/;

-- Until this time, a processor that has accepted the task's erasure may still show the data.
ALTER TABLE tasks ADD COLUMN settles_by BIGINT NOT NULL DEFAULT 0;

-- The warnings that were sent before consents expired.
CREATE TABLE expiry_notices (
    subject    TEXT NOT NULL,
    no         BIGINT NOT NULL,
    purpose    TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    sent_at    BIGINT NOT NULL,
    PRIMARY KEY (subject, no)
) /*clustered*/;

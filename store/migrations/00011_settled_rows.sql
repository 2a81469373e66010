-- A subject is settled in a source if its rows there would change nothing. mark is a keyed digest of those
-- rows, of the configuration and of the subject's revision, so it stops matching when any of them changes.
CREATE TABLE settled_rows (
    source  TEXT NOT NULL,
    subject TEXT NOT NULL,
    mark    BIGINT NOT NULL,
    PRIMARY KEY (source, subject)
) /*clustered*/;

-- The id of an activity is remembered only for a while. revision is that of the subject when it came. It is 0
-- for the digests that are kept for ever.
ALTER TABLE events_seen ADD COLUMN revision BIGINT NOT NULL DEFAULT 0;

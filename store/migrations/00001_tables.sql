-- The ledger's tables, for every database. A dialect rewrites the type names and the two markers
-- that end a table: "clustered" for rows kept in the order of their key, "appended" for rows
-- that are only added at the end.
--
-- A time is a BIGINT of microseconds since 1970, and 0 means none. No column is ever NULL.

CREATE TABLE subjects (
    subject         TEXT NOT NULL PRIMARY KEY,
    created_at      BIGINT NOT NULL,
    created_by_kind TEXT NOT NULL,
    created_by_id   TEXT NOT NULL,
    deleted_at      BIGINT NOT NULL,
    deleted_origin  TEXT NOT NULL,
    scrubbed_at     BIGINT NOT NULL,
    chain_length    BIGINT NOT NULL,
    chain_root      TEXT NOT NULL,
    chain_broken    BOOLEAN NOT NULL,
    revision        BIGINT NOT NULL,
    unsure_in       TEXT NOT NULL DEFAULT '' -- the sources, joined by commas, in which a row of the subject cannot be used
) /*clustered*/;
CREATE INDEX subjects_broken ON subjects (chain_broken) WHERE chain_broken;
CREATE INDEX subjects_unsure ON subjects (unsure_in) WHERE unsure_in <> '';

-- Grants, withdrawals, the last activity, soft deletes and reversals. Consents follow from them.
CREATE TABLE facts (
    subject         TEXT NOT NULL,
    no              BIGINT NOT NULL,
    type            TEXT NOT NULL,
    purpose         TEXT NOT NULL,
    at              BIGINT NOT NULL,
    retention_until BIGINT NOT NULL,
    case_no         BIGINT NOT NULL,
    inferred        BOOLEAN NOT NULL,
    watch_until     BIGINT NOT NULL,
    watch_from      BIGINT NOT NULL,
    origin          TEXT NOT NULL DEFAULT '', -- the state rows that reported a withdrawal or a soft delete
    PRIMARY KEY (subject, no)
) /*clustered*/;
CREATE INDEX facts_until ON facts (watch_until) WHERE watch_until > 0;
CREATE INDEX facts_from ON facts (purpose, watch_from) WHERE watch_from > 0;

-- Refs and notes. A row is added at the end and later overwritten in place, never moved or
-- deleted: SQLite leaves copies behind in the pages between which it moves rows.
CREATE TABLE personal (
    id      BIGINT NOT NULL PRIMARY KEY,
    content BLOB NOT NULL
) /*appended*/;

CREATE TABLE items (
    subject       TEXT NOT NULL,
    no            BIGINT NOT NULL,
    purpose       TEXT NOT NULL,
    processor     TEXT NOT NULL,
    digest        TEXT NOT NULL,
    at            BIGINT NOT NULL,
    state         TEXT NOT NULL,
    reappeared_in BIGINT NOT NULL,
    ref_id        BIGINT NOT NULL,
    ref_cleared   BOOLEAN NOT NULL,
    PRIMARY KEY (subject, no)
) /*clustered*/;
CREATE INDEX items_digest ON items (substr(digest, 1, 10));

CREATE TABLE cases (
    subject          TEXT NOT NULL,
    no               BIGINT NOT NULL,
    id               TEXT NOT NULL,
    trigger          TEXT NOT NULL,
    cause            TEXT NOT NULL,
    status           TEXT NOT NULL,
    purpose          TEXT NOT NULL,
    is_full          BOOLEAN NOT NULL,
    through          BIGINT NOT NULL,
    only_in          TEXT NOT NULL,
    started_at       BIGINT NOT NULL,
    erase_after      BIGINT NOT NULL,
    deadline_at      BIGINT NOT NULL,
    approvals_needed BIGINT NOT NULL,
    begun_at         BIGINT NOT NULL,
    closed_at        BIGINT NOT NULL,
    cancelled_by     TEXT NOT NULL,
    window_ends_at   BIGINT NOT NULL,
    rechecking       BOOLEAN NOT NULL,
    blocker          TEXT NOT NULL,
    retry_at         BIGINT NOT NULL,
    PRIMARY KEY (subject, no)
) /*clustered*/;
CREATE UNIQUE INDEX cases_id ON cases (id);
CREATE INDEX cases_listed ON cases (status, closed_at, deadline_at, subject, no);
-- A filter that few rows pass has its own index, so that a page never walks the rows it leaves out.
CREATE INDEX cases_blocked ON cases (status, deadline_at, subject, no) WHERE blocker <> '' AND closed_at = 0;
CREATE INDEX cases_by_blocker ON cases (blocker, status, deadline_at, subject, no) WHERE blocker <> '' AND closed_at = 0;
CREATE INDEX cases_triggered ON cases (trigger, status, closed_at, deadline_at, subject, no);
CREATE INDEX cases_due ON cases (erase_after, trigger) WHERE closed_at = 0;
CREATE INDEX cases_open ON cases (trigger, blocker, deadline_at, erase_after, closed_at) WHERE closed_at = 0;
CREATE INDEX cases_retry ON cases (retry_at, trigger) WHERE status = 'in_progress' AND blocker IN ('', 'failing');
CREATE INDEX cases_rechecking ON cases (rechecking) WHERE rechecking;

CREATE TABLE tasks (
    subject   TEXT NOT NULL,
    no        BIGINT NOT NULL,
    case_no   BIGINT NOT NULL,
    processor TEXT NOT NULL,
    item_no   BIGINT NOT NULL,
    outcome   TEXT NOT NULL,
    records   BIGINT NOT NULL,
    steps     TEXT NOT NULL,
    note      TEXT NOT NULL,
    done_at   BIGINT NOT NULL,
    attempts  BIGINT NOT NULL,
    failure   TEXT NOT NULL,
    detail    TEXT NOT NULL,
    retry_at  BIGINT NOT NULL,
    run       TEXT NOT NULL,
    worker    TEXT NOT NULL,
    fence     BIGINT NOT NULL,
    PRIMARY KEY (subject, no)
) /*clustered*/;

CREATE TABLE holds (
    subject     TEXT NOT NULL,
    no          BIGINT NOT NULL,
    name        TEXT NOT NULL,
    purpose     TEXT NOT NULL,
    basis       TEXT NOT NULL,
    authority   TEXT NOT NULL,
    placed_at   BIGINT NOT NULL,
    review_at   BIGINT NOT NULL,
    released_at BIGINT NOT NULL,
    released_by TEXT NOT NULL,
    PRIMARY KEY (subject, no)
) /*clustered*/;
CREATE INDEX holds_listed ON holds (subject, no) WHERE released_at = 0;
CREATE INDEX holds_standing ON holds (review_at) WHERE released_at = 0;

CREATE TABLE approvals (
    subject TEXT NOT NULL,
    no      BIGINT NOT NULL,
    case_no BIGINT NOT NULL,
    name    TEXT NOT NULL,
    listing TEXT NOT NULL,
    at      BIGINT NOT NULL,
    PRIMARY KEY (subject, no)
) /*clustered*/;

CREATE TABLE requests (
    subject             TEXT NOT NULL,
    id                  TEXT NOT NULL,
    kind                TEXT NOT NULL,
    status              TEXT NOT NULL,
    requested_at        BIGINT NOT NULL,
    due_at              BIGINT NOT NULL,
    responded_at        BIGINT NOT NULL,
    requested_by_kind   TEXT NOT NULL,
    requested_by_id     TEXT NOT NULL,
    verification_method TEXT NOT NULL,
    response_ref        TEXT NOT NULL,
    meta                TEXT NOT NULL,
    cascade_summary     TEXT NOT NULL,
    case_no             BIGINT NOT NULL,
    PRIMARY KEY (subject, id),
    CHECK ((status = 'pending') = (responded_at = 0))
) /*clustered*/;
CREATE UNIQUE INDEX requests_id ON requests (id);
CREATE INDEX requests_listed ON requests (responded_at, due_at, id);
CREATE INDEX requests_cancelled ON requests (responded_at, due_at, id) WHERE status = 'cancelled';
CREATE INDEX requests_for_copies ON requests (responded_at, due_at, id) WHERE kind <> 'erasure_request';
CREATE INDEX requests_unlinked ON requests (due_at, kind) WHERE responded_at = 0 AND case_no = 0;

CREATE TABLE notes (
    subject      TEXT NOT NULL,
    no           BIGINT NOT NULL,
    kind         TEXT NOT NULL,
    case_no      BIGINT NOT NULL,
    at           BIGINT NOT NULL,
    text_id      BIGINT NOT NULL,
    text_cleared BOOLEAN NOT NULL,
    PRIMARY KEY (subject, no)
) /*clustered*/;

-- Keyed digests of the events recorded, so that one sent again counts once.
CREATE TABLE events_seen (
    subject TEXT NOT NULL,
    digest  BIGINT NOT NULL,
    PRIMARY KEY (subject, digest)
) /*clustered*/;

-- seq counts from 1 in the order of commit, with no gap. failed_at is set on a row that records a failure.
CREATE TABLE audit_rows (
    seq       BIGINT NOT NULL PRIMARY KEY,
    subject   TEXT NOT NULL,
    body      TEXT NOT NULL,
    row_hmac  TEXT NOT NULL,
    failed_at BIGINT NOT NULL
) /*appended*/;
CREATE INDEX audit_rows_subject ON audit_rows (subject, seq);
CREATE INDEX audit_rows_failed ON audit_rows (failed_at) WHERE failed_at > 0;

-- Running totals, changed in the same transaction as what they count.
CREATE TABLE counters (
    name  TEXT NOT NULL,
    label TEXT NOT NULL,
    state TEXT NOT NULL,
    total BIGINT NOT NULL,
    PRIMARY KEY (name, label, state)
) /*clustered*/;
INSERT INTO counters VALUES ('audit_rows', '', '', 0);

CREATE TABLE settings (
    name  TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL
) /*clustered*/;

CREATE TABLE pins (
    processor TEXT NOT NULL PRIMARY KEY,
    identity  TEXT NOT NULL,
    pinned_at BIGINT NOT NULL,
    problem   TEXT NOT NULL,
    orphans   BIGINT NOT NULL
) /*clustered*/;

CREATE TABLE sources (
    name         TEXT NOT NULL PRIMARY KEY,
    read_at      BIGINT NOT NULL,
    problem      TEXT NOT NULL,
    refused_rows BIGINT NOT NULL
) /*clustered*/;

CREATE TABLE jobs (
    name         TEXT NOT NULL PRIMARY KEY,
    known_since  BIGINT NOT NULL,
    scheduled_at BIGINT NOT NULL,
    run          TEXT NOT NULL,
    succeeded_at BIGINT NOT NULL,
    took_micros  BIGINT NOT NULL,
    over_cap     BOOLEAN NOT NULL
) /*clustered*/;

-- A run holds its leases until alive_until, by the database's clock.
CREATE TABLE runs (
    id          TEXT NOT NULL PRIMARY KEY,
    jobs        TEXT NOT NULL,
    caller      TEXT NOT NULL,
    machine     TEXT NOT NULL,
    pid         BIGINT NOT NULL,
    alive_until BIGINT NOT NULL,
    started_at  BIGINT NOT NULL,
    finished_at BIGINT NOT NULL,
    flagged     BIGINT NOT NULL,
    completed   BIGINT NOT NULL,
    failed      BIGINT NOT NULL,
    stopped     TEXT NOT NULL
) /*clustered*/;
CREATE INDEX runs_listed ON runs (started_at, id);
CREATE INDEX runs_alive ON runs (alive_until) WHERE alive_until > 0;

CREATE TABLE notifications (
    receiver TEXT NOT NULL,
    seq      BIGINT NOT NULL,
    id       TEXT NOT NULL,
    payload  TEXT NOT NULL,
    attempts BIGINT NOT NULL,
    retry_at BIGINT NOT NULL,
    PRIMARY KEY (receiver, seq)
) /*clustered*/;
CREATE INDEX notifications_due ON notifications (receiver, retry_at, seq);

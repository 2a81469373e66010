-- What sweeperd has seen that contradicts an erasure, and the signs from which that follows.

CREATE TABLE doubts (
    subject  TEXT NOT NULL,
    no       BIGINT NOT NULL,
    kind     TEXT NOT NULL,
    purpose  TEXT NOT NULL,
    origin   TEXT NOT NULL,
    case_no  BIGINT NOT NULL,
    at       BIGINT NOT NULL,
    since    BIGINT NOT NULL,
    ended_at BIGINT NOT NULL,
    ending   TEXT NOT NULL,
    PRIMARY KEY (subject, no)
) /*clustered*/;
CREATE INDEX doubts_standing ON doubts (subject, no) WHERE ended_at = 0;

ALTER TABLE subjects ADD COLUMN born_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE subjects ADD COLUMN alive_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE facts ADD COLUMN lapse TEXT NOT NULL DEFAULT '';
ALTER TABLE facts ADD COLUMN lapsed_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE items ADD COLUMN origin TEXT NOT NULL DEFAULT '';
ALTER TABLE items ADD COLUMN unlisted TEXT NOT NULL DEFAULT '';
ALTER TABLE items ADD COLUMN unclocked BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE tasks ADD COLUMN again BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX items_retained ON items (subject) WHERE state = 'retained' AND NOT ref_cleared;

-- The fingerprint of the query with which the source last showed a row that asks for no erasure.
ALTER TABLE sources ADD COLUMN live_query TEXT NOT NULL DEFAULT '';

-- A repeated withdrawal is void together with the first one, whose case was cancelled.
UPDATE facts SET case_no = coalesce((
    SELECT max(no) FROM cases
    WHERE cases.subject = facts.subject AND cases.purpose = facts.purpose AND cause = 'withdrawal'
      AND status = 'cancelled' AND through <= facts.at), 0)
WHERE type = 'consent_withdrawn' AND case_no = 0;

-- Activity with no grant starts the retention period.
UPDATE facts SET watch_from = at
WHERE type = 'activity' AND NOT EXISTS (
    SELECT 1 FROM facts other
    WHERE other.subject = facts.subject AND other.purpose = facts.purpose AND other.type <> 'activity');

-- Live items with no grant, no activity and no open case. A subject's next change corrects the rarer kinds.
UPDATE items SET unclocked = TRUE
WHERE state = 'live'
  AND NOT EXISTS (
    SELECT 1 FROM facts
    WHERE facts.subject = items.subject AND facts.purpose = items.purpose AND type IN ('consent_granted', 'activity'))
  AND NOT EXISTS (
    SELECT 1 FROM cases
    WHERE cases.subject = items.subject AND closed_at = 0 AND (is_full OR cases.purpose = items.purpose));
INSERT INTO counters (name, label, state, total)
SELECT 'items_without_clock', purpose, '', count(*) FROM items WHERE unclocked GROUP BY purpose;

-- What each source last showed as a grant's retention_until. With it, a row that has not changed cannot
-- shorten a date that an event or another source gave.
ALTER TABLE facts ADD COLUMN until_shown TEXT NOT NULL DEFAULT '';

-- An operator has let this case pass the cap before it fell due.
ALTER TABLE cases ADD COLUMN cap_cleared BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX cases_capped ON cases (erase_after)
WHERE closed_at = 0 AND begun_at = 0 AND approvals_needed = 0 AND NOT cap_cleared AND blocker = '';

-- The fingerprint of the steps, directory or prefix that an erasure by subject id used.
ALTER TABLE tasks ADD COLUMN reach TEXT NOT NULL DEFAULT '';

-- The state rows that reported a withdrawal or a soft delete.
ALTER TABLE facts ADD COLUMN origin TEXT NOT NULL DEFAULT '';

-- The sources whose last reading had a row of the subject that could not be used, joined by commas.
ALTER TABLE subjects ADD COLUMN unsure_in TEXT NOT NULL DEFAULT '';
CREATE INDEX subjects_unsure ON subjects (unsure_in) WHERE unsure_in <> '';

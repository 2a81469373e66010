-- Once a person is scrubbed, nothing may change or clear scrubbed_at. IS DISTINCT FROM also catches a change to NULL.

CREATE FUNCTION refuse_second_scrub() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN RAISE EXCEPTION 'scrubbed_at can be set only once'; END $$;

CREATE TRIGGER persons_scrubbed_once BEFORE UPDATE OF scrubbed_at ON persons FOR EACH ROW
WHEN (OLD.scrubbed_at IS NOT NULL AND NEW.scrubbed_at IS DISTINCT FROM OLD.scrubbed_at)
EXECUTE FUNCTION refuse_second_scrub();

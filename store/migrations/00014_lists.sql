-- A filter that few rows pass has its own index, so that a page never walks the rows it leaves out.
CREATE INDEX cases_blocked ON cases (status, deadline_at, id) WHERE blocker <> '' AND closed_at = 0;
CREATE INDEX cases_by_blocker ON cases (blocker, status, deadline_at, id) WHERE blocker <> '' AND closed_at = 0;
CREATE INDEX cases_triggered ON cases (trigger, status, closed_at, deadline_at, id);
CREATE INDEX holds_listed ON holds (subject, no) WHERE released_at = 0;
CREATE INDEX requests_cancelled ON requests (responded_at, due_at, id) WHERE status = 'cancelled';
CREATE INDEX requests_for_copies ON requests (responded_at, due_at, id) WHERE kind <> 'erasure_request';

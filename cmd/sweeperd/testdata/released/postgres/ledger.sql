--
-- PostgreSQL database dump
--


-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

--
-- Name: refuse(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.refuse() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    RAISE EXCEPTION '%', TG_ARGV[0];
END $$;


SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: approvals; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.approvals (
    subject text NOT NULL COLLATE pg_catalog."C",
    no bigint NOT NULL,
    case_no bigint NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    listing text NOT NULL COLLATE pg_catalog."C",
    at bigint NOT NULL
);


--
-- Name: audit_rows; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.audit_rows (
    seq bigint NOT NULL,
    subject text NOT NULL COLLATE pg_catalog."C",
    body text NOT NULL COLLATE pg_catalog."C",
    row_hmac text NOT NULL COLLATE pg_catalog."C",
    failed_at bigint NOT NULL
);


--
-- Name: cases; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.cases (
    subject text NOT NULL COLLATE pg_catalog."C",
    no bigint NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    trigger text NOT NULL COLLATE pg_catalog."C",
    cause text NOT NULL COLLATE pg_catalog."C",
    status text NOT NULL COLLATE pg_catalog."C",
    purpose text NOT NULL COLLATE pg_catalog."C",
    is_full boolean NOT NULL,
    through bigint NOT NULL,
    only_in text NOT NULL COLLATE pg_catalog."C",
    started_at bigint NOT NULL,
    erase_after bigint NOT NULL,
    deadline_at bigint NOT NULL,
    approvals_needed bigint NOT NULL,
    begun_at bigint NOT NULL,
    closed_at bigint NOT NULL,
    cancelled_by text NOT NULL COLLATE pg_catalog."C",
    window_ends_at bigint NOT NULL,
    rechecking boolean NOT NULL,
    blocker text NOT NULL COLLATE pg_catalog."C",
    retry_at bigint NOT NULL
);


--
-- Name: checkpoints; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.checkpoints (
    no bigint NOT NULL,
    note text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: counters; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.counters (
    name text NOT NULL COLLATE pg_catalog."C",
    label text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL COLLATE pg_catalog."C",
    total bigint NOT NULL
);


--
-- Name: events_seen; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.events_seen (
    subject text NOT NULL COLLATE pg_catalog."C",
    digest bigint NOT NULL
);


--
-- Name: facts; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.facts (
    subject text NOT NULL COLLATE pg_catalog."C",
    no bigint NOT NULL,
    type text NOT NULL COLLATE pg_catalog."C",
    purpose text NOT NULL COLLATE pg_catalog."C",
    at bigint NOT NULL,
    retention_until bigint NOT NULL,
    case_no bigint NOT NULL,
    inferred boolean NOT NULL,
    watch_until bigint NOT NULL,
    watch_from bigint NOT NULL,
    origin text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: holds; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.holds (
    subject text NOT NULL COLLATE pg_catalog."C",
    no bigint NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    purpose text NOT NULL COLLATE pg_catalog."C",
    basis text NOT NULL COLLATE pg_catalog."C",
    authority text NOT NULL COLLATE pg_catalog."C",
    placed_at bigint NOT NULL,
    review_at bigint NOT NULL,
    released_at bigint NOT NULL,
    released_by text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: items; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.items (
    subject text NOT NULL COLLATE pg_catalog."C",
    no bigint NOT NULL,
    purpose text NOT NULL COLLATE pg_catalog."C",
    processor text NOT NULL COLLATE pg_catalog."C",
    digest text NOT NULL COLLATE pg_catalog."C",
    at bigint NOT NULL,
    state text NOT NULL COLLATE pg_catalog."C",
    reappeared_in bigint NOT NULL,
    ref_id bigint NOT NULL,
    ref_cleared boolean NOT NULL
);


--
-- Name: jobs; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.jobs (
    name text NOT NULL COLLATE pg_catalog."C",
    known_since bigint NOT NULL,
    scheduled_at bigint NOT NULL,
    run text NOT NULL COLLATE pg_catalog."C",
    succeeded_at bigint NOT NULL,
    took_micros bigint NOT NULL,
    over_cap boolean NOT NULL
);


--
-- Name: ledger_versions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ledger_versions (
    id integer NOT NULL,
    version_id bigint NOT NULL,
    is_applied boolean NOT NULL,
    tstamp timestamp without time zone DEFAULT now() NOT NULL
);


--
-- Name: ledger_versions_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.ledger_versions ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.ledger_versions_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: log_blocks; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.log_blocks (
    no bigint NOT NULL,
    hash text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: notes; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.notes (
    subject text NOT NULL COLLATE pg_catalog."C",
    no bigint NOT NULL,
    kind text NOT NULL COLLATE pg_catalog."C",
    case_no bigint NOT NULL,
    at bigint NOT NULL,
    text_id bigint NOT NULL,
    text_cleared boolean NOT NULL
);


--
-- Name: notifications; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.notifications (
    receiver text NOT NULL COLLATE pg_catalog."C",
    seq bigint NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    payload text NOT NULL COLLATE pg_catalog."C",
    attempts bigint NOT NULL,
    retry_at bigint NOT NULL
);


--
-- Name: personal; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.personal (
    id bigint NOT NULL,
    content bytea NOT NULL
);


--
-- Name: pins; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.pins (
    processor text NOT NULL COLLATE pg_catalog."C",
    identity text NOT NULL COLLATE pg_catalog."C",
    pinned_at bigint NOT NULL,
    problem text NOT NULL COLLATE pg_catalog."C",
    orphans bigint NOT NULL
);


--
-- Name: requests; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.requests (
    subject text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    status text NOT NULL COLLATE pg_catalog."C",
    requested_at bigint NOT NULL,
    due_at bigint NOT NULL,
    responded_at bigint NOT NULL,
    requested_by_kind text NOT NULL COLLATE pg_catalog."C",
    requested_by_id text NOT NULL COLLATE pg_catalog."C",
    verification_method text NOT NULL COLLATE pg_catalog."C",
    response_ref text NOT NULL COLLATE pg_catalog."C",
    meta text NOT NULL COLLATE pg_catalog."C",
    cascade_summary text NOT NULL COLLATE pg_catalog."C",
    case_no bigint NOT NULL,
    CONSTRAINT requests_check CHECK (((status = 'pending'::text) = (responded_at = 0)))
);


--
-- Name: runs; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.runs (
    id text NOT NULL COLLATE pg_catalog."C",
    jobs text NOT NULL COLLATE pg_catalog."C",
    caller text NOT NULL COLLATE pg_catalog."C",
    machine text NOT NULL COLLATE pg_catalog."C",
    pid bigint NOT NULL,
    alive_until bigint NOT NULL,
    started_at bigint NOT NULL,
    finished_at bigint NOT NULL,
    flagged bigint NOT NULL,
    completed bigint NOT NULL,
    failed bigint NOT NULL,
    stopped text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: settings; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.settings (
    name text NOT NULL COLLATE pg_catalog."C",
    value text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: sources; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sources (
    name text NOT NULL COLLATE pg_catalog."C",
    read_at bigint NOT NULL,
    problem text NOT NULL COLLATE pg_catalog."C",
    refused_rows bigint NOT NULL
);


--
-- Name: subjects; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.subjects (
    subject text NOT NULL COLLATE pg_catalog."C",
    created_at bigint NOT NULL,
    created_by_kind text NOT NULL COLLATE pg_catalog."C",
    created_by_id text NOT NULL COLLATE pg_catalog."C",
    deleted_at bigint NOT NULL,
    deleted_origin text NOT NULL COLLATE pg_catalog."C",
    scrubbed_at bigint NOT NULL,
    chain_length bigint NOT NULL,
    chain_root text NOT NULL COLLATE pg_catalog."C",
    chain_broken boolean NOT NULL,
    revision bigint NOT NULL,
    unsure_in text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: tasks; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.tasks (
    subject text NOT NULL COLLATE pg_catalog."C",
    no bigint NOT NULL,
    case_no bigint NOT NULL,
    processor text NOT NULL COLLATE pg_catalog."C",
    item_no bigint NOT NULL,
    outcome text NOT NULL COLLATE pg_catalog."C",
    records bigint NOT NULL,
    steps text NOT NULL COLLATE pg_catalog."C",
    note text NOT NULL COLLATE pg_catalog."C",
    done_at bigint NOT NULL,
    attempts bigint NOT NULL,
    failure text NOT NULL COLLATE pg_catalog."C",
    detail text NOT NULL COLLATE pg_catalog."C",
    retry_at bigint NOT NULL,
    run text NOT NULL COLLATE pg_catalog."C",
    worker text NOT NULL COLLATE pg_catalog."C",
    fence bigint NOT NULL
);


--
-- Data for Name: approvals; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.approvals (subject, no, case_no, name, listing, at) FROM stdin;
approved	1	1	first	89e37c68419f5bc0f98531d5b867e121	1798190258127755
half-approved	1	1	first	638410735ddf3dc8419a61c1379ab1a6	1798190258127755
approved	2	1	second	89e37c68419f5bc0f98531d5b867e121	1798190258278123
\.


--
-- Data for Name: audit_rows; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.audit_rows (seq, subject, body, row_hmac, failed_at) FROM stdin;
1	begun	{"accessor":{"daemon":"sweeperd","kind":"consent_granted","purpose":"contract","trace_id":""},"candidate_id":"begun","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-10T09:00:00.000000Z","purpose":"contract"},"prev_chain_hash":"GENESIS","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	ffd36c29dbe65d9579efa4e505db687e2e8416b593a190bae923bee3b00b2ad2	0
2	begun	{"accessor":{"daemon":"sweeperd","kind":"consent_withdrawn","purpose":"trigger=consent_withdrawal","trace_id":""},"candidate_id":"begun","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-03-01T09:00:00.000000Z","case":"c_adyzszwvgg6h4w","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","purpose":"contract","scheduled_deletion_at":"2025-03-31T09:00:00.000000Z","scope":"contract","started_at":"2025-03-01T09:00:00.000000Z","trigger":"consent_withdrawal"},"prev_chain_hash":"ffd36c29dbe65d9579efa4e505db687e2e8416b593a190bae923bee3b00b2ad2","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	d37d9c28576de1798e40411a8cd0749ad6132c1bc3d599a52dbc64a1da329b22	0
3	complete	{"accessor":{"daemon":"sweeperd","kind":"subject_created","purpose":"","trace_id":""},"candidate_id":"complete","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-05T09:00:00.000000Z","created_by_id":"signup","created_by_kind":"system"},"prev_chain_hash":"GENESIS","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	a5e6d142e823ffd854553cf14a1b7a20d3621c0dac3dfc73d0ef19c1632c9069	0
4	complete	{"accessor":{"daemon":"sweeperd","kind":"consent_granted","purpose":"biometric","trace_id":""},"candidate_id":"complete","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-10T09:00:00.000000Z","purpose":"biometric"},"prev_chain_hash":"a5e6d142e823ffd854553cf14a1b7a20d3621c0dac3dfc73d0ef19c1632c9069","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	fa4b85386bbc7a80b3dbb30b692c6e7ec05628ec8a75e7df1d1e9b026661278a	0
5	complete	{"accessor":{"daemon":"sweeperd","kind":"item_added","purpose":"biometric","trace_id":""},"candidate_id":"complete","fields_accessed":["photos"],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-11T09:00:00.000000Z","item_digest":"6d490370e651540b4ece6b00c7b9b3d8b74165ee6b622cc7abef37e12a328b4e","purpose":"biometric"},"prev_chain_hash":"fa4b85386bbc7a80b3dbb30b692c6e7ec05628ec8a75e7df1d1e9b026661278a","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	67802fc04857138d5f2184434b074f3c83607806d7639b6cf2517da48d8fb3f5	0
6	complete	{"accessor":{"daemon":"sweeperd","kind":"consent_withdrawn","purpose":"trigger=consent_withdrawal","trace_id":""},"candidate_id":"complete","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-03-01T09:00:00.000000Z","case":"c_t2pc4w3g3qc7b3","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","note_digest":"ffd4fe7fab26f09e4f0cf5c49358a80661f63c8fd522e6542bd439fb59c4abcf","purpose":"biometric","scheduled_deletion_at":"2025-03-31T09:00:00.000000Z","scope":"biometric","started_at":"2025-03-01T09:00:00.000000Z","trigger":"consent_withdrawal"},"prev_chain_hash":"67802fc04857138d5f2184434b074f3c83607806d7639b6cf2517da48d8fb3f5","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	7804749bf9411c4263bced0e84b05cca0069d510a57c2a24b8d7001a73df4ff4	0
7	held	{"accessor":{"daemon":"sweeperd","kind":"subject_created","purpose":"","trace_id":""},"candidate_id":"held","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-05T09:00:00.000000Z","created_by_id":"signup","created_by_kind":"system"},"prev_chain_hash":"GENESIS","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	675cf11c239f434bb7da10fb7749fd9ae0f0a451900bf3c7f9f5e9b16555af3c	0
8	held	{"accessor":{"daemon":"sweeperd","kind":"consent_granted","purpose":"biometric","trace_id":""},"candidate_id":"held","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-10T09:00:00.000000Z","purpose":"biometric"},"prev_chain_hash":"675cf11c239f434bb7da10fb7749fd9ae0f0a451900bf3c7f9f5e9b16555af3c","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	58885d7ae3b75065dab8ea219f79c99ebd34604875297a4f72663208fbd4fcf1	0
9	held	{"accessor":{"daemon":"sweeperd","kind":"item_added","purpose":"biometric","trace_id":""},"candidate_id":"held","fields_accessed":["photos"],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-11T09:00:00.000000Z","item_digest":"6aeaa788b3bc5118fc631893b5eaed49c9fa57f863146450d93ecf304daf3974","purpose":"biometric"},"prev_chain_hash":"58885d7ae3b75065dab8ea219f79c99ebd34604875297a4f72663208fbd4fcf1","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	211aabb2cddef7fd300d5ad51929787b090d27af9b789dae85ff10b74ef47ffc	0
10	held	{"accessor":{"daemon":"sweeperd","kind":"hold_placed","purpose":"","trace_id":""},"candidate_id":"held","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-02-15T09:00:00.000000Z","authority":"counsel","basis":"legal_claims","hold":"claim-1","hold_no":1,"review_at":"2025-09-01T00:00:00.000000Z"},"prev_chain_hash":"211aabb2cddef7fd300d5ad51929787b090d27af9b789dae85ff10b74ef47ffc","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	08c9dba05527acb0576410c613d884df78bfce005582207811310f11120a4cb1	0
11	held	{"accessor":{"daemon":"sweeperd","kind":"consent_withdrawn","purpose":"trigger=consent_withdrawal","trace_id":""},"candidate_id":"held","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-03-01T09:00:00.000000Z","case":"c_zluetmrdr7xizy","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","note_digest":"9610b669246dafa252caf9a8334aa3f6bff829f273a7826745bf86887148885d","purpose":"biometric","scheduled_deletion_at":"2025-03-31T09:00:00.000000Z","scope":"biometric","started_at":"2025-03-01T09:00:00.000000Z","trigger":"consent_withdrawal"},"prev_chain_hash":"08c9dba05527acb0576410c613d884df78bfce005582207811310f11120a4cb1","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	e9afc8de42f0af87b33b14090ba87f309fc3bb1e94639e69c41197e666893e39	0
12	live	{"accessor":{"daemon":"sweeperd","kind":"subject_created","purpose":"","trace_id":""},"candidate_id":"live","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-05T09:00:00.000000Z","created_by_id":"signup","created_by_kind":"system"},"prev_chain_hash":"GENESIS","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	21ab7d14b813b22a084c1be52a38488593fc92a959f4e6137722b1b8d2b232ba	0
13	live	{"accessor":{"daemon":"sweeperd","kind":"consent_granted","purpose":"biometric","trace_id":""},"candidate_id":"live","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-10T09:00:00.000000Z","purpose":"biometric"},"prev_chain_hash":"21ab7d14b813b22a084c1be52a38488593fc92a959f4e6137722b1b8d2b232ba","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	ea1f2db389e7ad2ee6c30bcd8421256b8521112ab43a8082e42e57f4001207e8	0
14	live	{"accessor":{"daemon":"sweeperd","kind":"item_added","purpose":"biometric","trace_id":""},"candidate_id":"live","fields_accessed":["photos"],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-11T09:00:00.000000Z","item_digest":"a3823df8f7309d466acb8a91a2934b41bfeeb9ab03ea7dc4e6c63678ea375d69","purpose":"biometric"},"prev_chain_hash":"ea1f2db389e7ad2ee6c30bcd8421256b8521112ab43a8082e42e57f4001207e8","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	de97a22e78087db5f541ef972563e494ac4a39213a4b90dc6efe5081828b6b95	0
15	tombstone	{"accessor":{"daemon":"sweeperd","kind":"subject_created","purpose":"","trace_id":""},"candidate_id":"tombstone","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-05T09:00:00.000000Z","created_by_id":"signup","created_by_kind":"system"},"prev_chain_hash":"GENESIS","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	17e966c778a531734040e07b648e74c28ef7efe60e14babef240cfa7d920ecae	0
16	tombstone	{"accessor":{"daemon":"sweeperd","kind":"consent_granted","purpose":"biometric","trace_id":""},"candidate_id":"tombstone","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-10T09:00:00.000000Z","purpose":"biometric"},"prev_chain_hash":"17e966c778a531734040e07b648e74c28ef7efe60e14babef240cfa7d920ecae","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	eb81a8b50f5d1f0c80fed41a0ffa1783dbae80771665dddc734ab08b17b094db	0
17	tombstone	{"accessor":{"daemon":"sweeperd","kind":"item_added","purpose":"biometric","trace_id":""},"candidate_id":"tombstone","fields_accessed":["photos"],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-01-11T09:00:00.000000Z","item_digest":"a6d62da66c0703ea8027e56bcc4a67303a06bfdbfd6562453e860eb6fa257a78","purpose":"biometric"},"prev_chain_hash":"eb81a8b50f5d1f0c80fed41a0ffa1783dbae80771665dddc734ab08b17b094db","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	7d86ff095334d584a17cb21fb767894e152b43c4dbe53c90da5bc32502966681	0
18	tombstone	{"accessor":{"daemon":"sweeperd","kind":"person_erasure","purpose":"trigger=soft_delete","trace_id":""},"candidate_id":"tombstone","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-03-01T09:00:00.000000Z","case":"c_lak7ff2kppjfez","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","phase":"soft_delete","scope":"full","started_at":"2025-03-01T09:00:00.000000Z","trigger":"soft_delete"},"prev_chain_hash":"7d86ff095334d584a17cb21fb767894e152b43c4dbe53c90da5bc32502966681","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:36.978093Z"}	a38aa5a9aeae18a304ce2f9828467823cb76cc2351dcbe871bd1d9c6700ae2a1	0
19	begun	{"accessor":{"daemon":"sweeperd","kind":"erasure_intent","purpose":"trigger=consent_withdrawal","trace_id":"run_zu6ketjtvlvbar"},"candidate_id":"begun","fields_accessed":["paper"],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","batch_id":"run_zu6ketjtvlvbar","case":"c_adyzszwvgg6h4w","case_status":"in_progress","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","scope":"contract","started_at":"2025-03-01T09:00:00.000000Z","trigger":"consent_withdrawal"},"prev_chain_hash":"d37d9c28576de1798e40411a8cd0749ad6132c1bc3d599a52dbc64a1da329b22","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.230514Z"}	f98c628406040377e3421130b0978118c7cf0e675de7991862f26fb5502296bb	0
20	complete	{"accessor":{"daemon":"sweeperd","kind":"erasure_intent","purpose":"trigger=consent_withdrawal","trace_id":"run_zu6ketjtvlvbar"},"candidate_id":"complete","fields_accessed":["photos"],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","batch_id":"run_zu6ketjtvlvbar","case":"c_t2pc4w3g3qc7b3","case_status":"in_progress","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","items":1,"scope":"biometric","started_at":"2025-03-01T09:00:00.000000Z","trigger":"consent_withdrawal"},"prev_chain_hash":"7804749bf9411c4263bced0e84b05cca0069d510a57c2a24b8d7001a73df4ff4","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.230514Z"}	ca67f189048f0fa63d5041c1af67dd415c14412c1aca1a0965307a894eadb66f	0
21	tombstone	{"accessor":{"daemon":"sweeperd","kind":"erasure_intent","purpose":"trigger=soft_delete","trace_id":"run_zu6ketjtvlvbar"},"candidate_id":"tombstone","fields_accessed":["paper","photos"],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","batch_id":"run_zu6ketjtvlvbar","case":"c_lak7ff2kppjfez","case_status":"in_progress","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","items":1,"scope":"full","started_at":"2025-03-01T09:00:00.000000Z","trigger":"soft_delete"},"prev_chain_hash":"a38aa5a9aeae18a304ce2f9828467823cb76cc2351dcbe871bd1d9c6700ae2a1","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.230514Z"}	338d2088b4a28cd48081e658988dc5694a87129920a7ff9ea2f1d4805a1ce1ab	0
22	complete	{"accessor":{"daemon":"sweeperd","kind":"biometric_erasure","purpose":"trigger=consent_withdrawal","trace_id":"run_zu6ketjtvlvbar"},"candidate_id":"complete","fields_accessed":["photos"],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","backup_window_expires_at":"2027-01-24T09:17:37.299089Z","batch_id":"run_zu6ketjtvlvbar","cascade_summary":{"photos":1},"case":"c_t2pc4w3g3qc7b3","case_status":"complete","closed_at":"2026-12-25T09:17:37.299089Z","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","erasure_proof":"18342ed455b0c2a105106420bc52222d7c24027b7858a873cbad8df1aae5de49","records_erased":1,"scope":"biometric","started_at":"2025-03-01T09:00:00.000000Z","trigger":"consent_withdrawal"},"prev_chain_hash":"ca67f189048f0fa63d5041c1af67dd415c14412c1aca1a0965307a894eadb66f","result":"erased","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.299089Z"}	8f437f40f128ff26b07c7fbaecb4d9f3220004efe0375490b68f827b14157edb	0
23	tombstone	{"accessor":{"daemon":"sweeperd","kind":"manual_confirmation","purpose":"trigger=soft_delete operator=first","trace_id":""},"candidate_id":"tombstone","fields_accessed":["paper"],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","case":"c_lak7ff2kppjfez","case_status":"in_progress","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","names":["first"],"scope":"full","started_at":"2025-03-01T09:00:00.000000Z","trigger":"soft_delete"},"prev_chain_hash":"338d2088b4a28cd48081e658988dc5694a87129920a7ff9ea2f1d4805a1ce1ab","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.653863Z"}	ddf92b370c78ad0e8472f6f0107becb99ddc97a81c0f564002c890f691b6e5d3	0
24	tombstone	{"accessor":{"daemon":"sweeperd","kind":"dsar_served","purpose":"","trace_id":""},"candidate_id":"tombstone","fields_accessed":[],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","at":"2025-03-01T09:00:00.000000Z","dsar_log_id":"r_ilztgdtbxc3grf","kind":"erasure_request","sla_ms":57370657653},"prev_chain_hash":"ddf92b370c78ad0e8472f6f0107becb99ddc97a81c0f564002c890f691b6e5d3","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.653863Z"}	ba56742b31ea3de872db3c94a816611ce485bd71b11369033047954b9d9f5e73	0
25	tombstone	{"accessor":{"daemon":"sweeperd","kind":"person_erasure","purpose":"trigger=soft_delete","trace_id":""},"candidate_id":"tombstone","fields_accessed":["paper","photos"],"key_id":"k20261225-5wprsd","meta":{"actor":"user:root","backup_window_expires_at":"2027-01-24T09:17:37.653863Z","cascade_summary":{"paper":0,"photos":1},"case":"c_lak7ff2kppjfez","case_status":"complete","closed_at":"2026-12-25T09:17:37.653863Z","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","erasure_proof":"6eee90e88f21b652471867dbaaf4a9542706cf0e52bb9099bb7447f5c4e7f379","phase":"hard_erase","records_erased":1,"scope":"full","started_at":"2025-03-01T09:00:00.000000Z","trigger":"soft_delete"},"prev_chain_hash":"ba56742b31ea3de872db3c94a816611ce485bd71b11369033047954b9d9f5e73","result":"erased","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.653863Z"}	c592e27ef8d3aee7a058b0b2b391170bc1e1946bb79341c73a3b6247cdbd09b8	0
26	approved	{"accessor":{"daemon":"sweeperd","kind":"subject_created","purpose":"","trace_id":""},"candidate_id":"approved","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-05T09:00:00.000000Z","created_by_id":"signup","created_by_kind":"system"},"prev_chain_hash":"GENESIS","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	0cfe0086dc0096b2aaaa57431f85f398fd3f42381f8f3422f7f6d1667292ccfc	0
27	approved	{"accessor":{"daemon":"sweeperd","kind":"consent_granted","purpose":"biometric","trace_id":""},"candidate_id":"approved","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-10T09:00:00.000000Z","purpose":"biometric"},"prev_chain_hash":"0cfe0086dc0096b2aaaa57431f85f398fd3f42381f8f3422f7f6d1667292ccfc","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	43a51b9051774cee000d021615b27a002c60870c9353e40e7a8aa2388bfc5d56	0
28	approved	{"accessor":{"daemon":"sweeperd","kind":"item_added","purpose":"biometric","trace_id":""},"candidate_id":"approved","fields_accessed":["photos"],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-11T09:00:00.000000Z","item_digest":"e9b3021f69b5afd5151894e7d2fc0d92ece936159a583fd2db5c1d0086266fe2","purpose":"biometric"},"prev_chain_hash":"43a51b9051774cee000d021615b27a002c60870c9353e40e7a8aa2388bfc5d56","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	b8730985589a1469370a4d0d7ce067684ef995e1d61f26abb5a4bc0e864e0816	0
29	approved	{"accessor":{"daemon":"sweeperd","kind":"erasure_requested","purpose":"trigger=rtbf","trace_id":""},"candidate_id":"approved","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","approvals_needed":2,"at":"2025-03-01T09:00:00.000000Z","case":"c_4afn2gg4uaznvv","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-01T09:00:00.000000Z","note_digest":"0f1eb5b96cdea360c3ca47c251a891f8617e591fea28601bb089b7bb7275cfaa","scope":"full","started_at":"2025-03-01T09:00:00.000000Z","trigger":"rtbf"},"prev_chain_hash":"b8730985589a1469370a4d0d7ce067684ef995e1d61f26abb5a4bc0e864e0816","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	7d966a622f60b45193838807878c84032100886c7003f77787bf3c890c27d42a	0
30	cancelled	{"accessor":{"daemon":"sweeperd","kind":"subject_created","purpose":"","trace_id":""},"candidate_id":"cancelled","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-05T09:00:00.000000Z","created_by_id":"signup","created_by_kind":"system"},"prev_chain_hash":"GENESIS","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	fa0c07fe10c2c28eeb8f67ac50aa5404f8e4922fb84b6ab19c330b54a1ea780d	0
31	cancelled	{"accessor":{"daemon":"sweeperd","kind":"consent_granted","purpose":"biometric","trace_id":""},"candidate_id":"cancelled","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-10T09:00:00.000000Z","purpose":"biometric"},"prev_chain_hash":"fa0c07fe10c2c28eeb8f67ac50aa5404f8e4922fb84b6ab19c330b54a1ea780d","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	5fbb21e657766b66c119b928321aff6e7856d5cff05b374ef71ed3b88a3e5dd0	0
32	cancelled	{"accessor":{"daemon":"sweeperd","kind":"item_added","purpose":"biometric","trace_id":""},"candidate_id":"cancelled","fields_accessed":["photos"],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-11T09:00:00.000000Z","item_digest":"97861d2993ef5e552e1c8ed9ef3c4c8b24092c598134865a8687d7122155cc4f","purpose":"biometric"},"prev_chain_hash":"5fbb21e657766b66c119b928321aff6e7856d5cff05b374ef71ed3b88a3e5dd0","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	df2c25d1637b522bffb7cf3029e7e83368aa93309a329c59241b23c93498ea9d	0
33	cancelled	{"accessor":{"daemon":"sweeperd","kind":"consent_withdrawn","purpose":"trigger=consent_withdrawal","trace_id":""},"candidate_id":"cancelled","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-03-01T09:00:00.000000Z","case":"c_lkdnz5gz25tknf","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","note_digest":"36a902493c578534097ec870717615d51a0c943c45ef426639681d64ccb67de2","purpose":"biometric","scheduled_deletion_at":"2025-03-31T09:00:00.000000Z","scope":"biometric","started_at":"2025-03-01T09:00:00.000000Z","trigger":"consent_withdrawal"},"prev_chain_hash":"df2c25d1637b522bffb7cf3029e7e83368aa93309a329c59241b23c93498ea9d","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	f7ea1d9647a71373685088d8c7926714a3dbe7dbc17c71d5d739e84b0219167e	0
34	deleted	{"accessor":{"daemon":"sweeperd","kind":"subject_created","purpose":"","trace_id":""},"candidate_id":"deleted","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-05T09:00:00.000000Z","created_by_id":"signup","created_by_kind":"system"},"prev_chain_hash":"GENESIS","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	c819dadffee985a082941393be1eb8928624588b7b2c420da96eb28b409be5f3	0
35	deleted	{"accessor":{"daemon":"sweeperd","kind":"consent_granted","purpose":"biometric","trace_id":""},"candidate_id":"deleted","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-10T09:00:00.000000Z","purpose":"biometric"},"prev_chain_hash":"c819dadffee985a082941393be1eb8928624588b7b2c420da96eb28b409be5f3","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	beae951644ecdc0841c9a11f85070833ba3a81e67b03afbd65cac6fd1b8fc625	0
36	deleted	{"accessor":{"daemon":"sweeperd","kind":"item_added","purpose":"biometric","trace_id":""},"candidate_id":"deleted","fields_accessed":["photos"],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-11T09:00:00.000000Z","item_digest":"b5cf9941e6d1fe8b490869b4bd3c53ad7af92f6e87e47ee272773cdd3a0b7b1e","purpose":"biometric"},"prev_chain_hash":"beae951644ecdc0841c9a11f85070833ba3a81e67b03afbd65cac6fd1b8fc625","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	59722c840761c96d72fe6ab192905d20b32d5754790e0df7d999ef986eab7916	0
37	deleted	{"accessor":{"daemon":"sweeperd","kind":"person_erasure","purpose":"trigger=soft_delete","trace_id":""},"candidate_id":"deleted","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-03-01T09:00:00.000000Z","case":"c_xqdiy22rn4ww4r","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","phase":"soft_delete","scope":"full","started_at":"2025-03-01T09:00:00.000000Z","trigger":"soft_delete"},"prev_chain_hash":"59722c840761c96d72fe6ab192905d20b32d5754790e0df7d999ef986eab7916","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	2f320fe5e5740eb60adcdb640ed89a02ae1ecdefe3625b11ba1ac270421c2aea	0
38	half-approved	{"accessor":{"daemon":"sweeperd","kind":"subject_created","purpose":"","trace_id":""},"candidate_id":"half-approved","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-05T09:00:00.000000Z","created_by_id":"signup","created_by_kind":"system"},"prev_chain_hash":"GENESIS","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	8dd6e5824931af265929e5ab3174b904f9ca8e323870246cac0619e680a5daf5	0
39	half-approved	{"accessor":{"daemon":"sweeperd","kind":"consent_granted","purpose":"biometric","trace_id":""},"candidate_id":"half-approved","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-10T09:00:00.000000Z","purpose":"biometric"},"prev_chain_hash":"8dd6e5824931af265929e5ab3174b904f9ca8e323870246cac0619e680a5daf5","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	218779ce84c8141cdfa175708e2ed2b73f1b8f84a4a32e2518476fb0c416e2ad	0
40	half-approved	{"accessor":{"daemon":"sweeperd","kind":"item_added","purpose":"biometric","trace_id":""},"candidate_id":"half-approved","fields_accessed":["photos"],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-11T09:00:00.000000Z","item_digest":"63b712515f4a3ce6792cacb2b7ee880b9ed0507934ce00177350207a64f91a64","purpose":"biometric"},"prev_chain_hash":"218779ce84c8141cdfa175708e2ed2b73f1b8f84a4a32e2518476fb0c416e2ad","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	d6d3904bc2d15c3642d61387128b3f80de2ade3f4d6b1bd9841ecdfdd61b861e	0
41	half-approved	{"accessor":{"daemon":"sweeperd","kind":"erasure_requested","purpose":"trigger=rtbf","trace_id":""},"candidate_id":"half-approved","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","approvals_needed":2,"at":"2025-03-01T09:00:00.000000Z","case":"c_brhnidjdkxszau","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-01T09:00:00.000000Z","note_digest":"6050e1fe9fde4711bbcc5bae0be7b12b1cfea649084c861b35a85a8f1dcdec37","scope":"full","started_at":"2025-03-01T09:00:00.000000Z","trigger":"rtbf"},"prev_chain_hash":"d6d3904bc2d15c3642d61387128b3f80de2ade3f4d6b1bd9841ecdfdd61b861e","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	1492b6b81232a40320ff9c807dea41b5410fc8db7bf1c68f2fcf8802efd1683f	0
42	open	{"accessor":{"daemon":"sweeperd","kind":"subject_created","purpose":"","trace_id":""},"candidate_id":"open","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-05T09:00:00.000000Z","created_by_id":"signup","created_by_kind":"system"},"prev_chain_hash":"GENESIS","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	cb17303c95c3b69ba030ef46ff9abee8c2628cba529e898d969cfdb008edca6b	0
43	open	{"accessor":{"daemon":"sweeperd","kind":"consent_granted","purpose":"biometric","trace_id":""},"candidate_id":"open","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-10T09:00:00.000000Z","purpose":"biometric"},"prev_chain_hash":"cb17303c95c3b69ba030ef46ff9abee8c2628cba529e898d969cfdb008edca6b","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	f75357aced29569ffb2203ecce540a82e8742434be3266fa9882faa797832fb3	0
44	open	{"accessor":{"daemon":"sweeperd","kind":"item_added","purpose":"biometric","trace_id":""},"candidate_id":"open","fields_accessed":["photos"],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-11T09:00:00.000000Z","item_digest":"e9cfdc78fc72308af21fd8aaa6a54d0a50e1cd981a2f97aa0f8c5c8ff3fd41f0","purpose":"biometric"},"prev_chain_hash":"f75357aced29569ffb2203ecce540a82e8742434be3266fa9882faa797832fb3","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	acdb0159b26b5df872a453120a652bbe12961cf0b3d4d6ad577ebc3075a72757	0
45	open	{"accessor":{"daemon":"sweeperd","kind":"consent_withdrawn","purpose":"trigger=consent_withdrawal","trace_id":""},"candidate_id":"open","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-03-01T09:00:00.000000Z","case":"c_auh5fjdtgp2o7c","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","note_digest":"b55f8cf73d87aa10339ffd8074400ba39f39280641224fcb0775988a9f01218a","purpose":"biometric","scheduled_deletion_at":"2025-03-31T09:00:00.000000Z","scope":"biometric","started_at":"2025-03-01T09:00:00.000000Z","trigger":"consent_withdrawal"},"prev_chain_hash":"acdb0159b26b5df872a453120a652bbe12961cf0b3d4d6ad577ebc3075a72757","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	8f94053ee1e7300f9bf2adbc5d1fd060767fe8f04b0bc45dbb30fae431dd4544	0
46	paper	{"accessor":{"daemon":"sweeperd","kind":"consent_granted","purpose":"contract","trace_id":""},"candidate_id":"paper","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-01-10T09:00:00.000000Z","purpose":"contract"},"prev_chain_hash":"GENESIS","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	122fbc333b31096db1065ae2dce23e1939db3e3d0b6cc705d630154d97486520	0
47	paper	{"accessor":{"daemon":"sweeperd","kind":"consent_withdrawn","purpose":"trigger=consent_withdrawal","trace_id":""},"candidate_id":"paper","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-03-01T09:00:00.000000Z","case":"c_tpfowlmublycbo","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","purpose":"contract","scheduled_deletion_at":"2025-03-31T09:00:00.000000Z","scope":"contract","started_at":"2025-03-01T09:00:00.000000Z","trigger":"consent_withdrawal"},"prev_chain_hash":"122fbc333b31096db1065ae2dce23e1939db3e3d0b6cc705d630154d97486520","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:37.904085Z"}	6d75dacba4d03956dae4e53e7bb8bc665949f111c0f12b951edb8c4ff26b14b8	0
48	approved	{"accessor":{"daemon":"sweeperd","kind":"approval","purpose":"trigger=rtbf operator=first","trace_id":""},"candidate_id":"approved","fields_accessed":["paper","photos"],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","approvals_needed":2,"approver":"first","case":"c_4afn2gg4uaznvv","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-01T09:00:00.000000Z","items":1,"listing":"89e37c68419f5bc0f98531d5b867e121","scope":"full","started_at":"2025-03-01T09:00:00.000000Z","trigger":"rtbf"},"prev_chain_hash":"7d966a622f60b45193838807878c84032100886c7003f77787bf3c890c27d42a","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:38.127755Z"}	2d32fafe961bcc910db1449169ed2f9cc892e142fbfaf6942cbdcd0868990e59	0
49	half-approved	{"accessor":{"daemon":"sweeperd","kind":"approval","purpose":"trigger=rtbf operator=first","trace_id":""},"candidate_id":"half-approved","fields_accessed":["paper","photos"],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","approvals_needed":2,"approver":"first","case":"c_brhnidjdkxszau","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-01T09:00:00.000000Z","items":1,"listing":"638410735ddf3dc8419a61c1379ab1a6","scope":"full","started_at":"2025-03-01T09:00:00.000000Z","trigger":"rtbf"},"prev_chain_hash":"1492b6b81232a40320ff9c807dea41b5410fc8db7bf1c68f2fcf8802efd1683f","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:38.127755Z"}	55f3e7c9068d9557984535a78fe80e139fa99e9854bc081c385148fcd0d2332b	0
50	approved	{"accessor":{"daemon":"sweeperd","kind":"approval","purpose":"trigger=rtbf operator=second","trace_id":""},"candidate_id":"approved","fields_accessed":["paper","photos"],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","approvals_needed":2,"approver":"second","case":"c_4afn2gg4uaznvv","case_status":"pending","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-01T09:00:00.000000Z","items":1,"listing":"89e37c68419f5bc0f98531d5b867e121","scope":"full","started_at":"2025-03-01T09:00:00.000000Z","trigger":"rtbf"},"prev_chain_hash":"2d32fafe961bcc910db1449169ed2f9cc892e142fbfaf6942cbdcd0868990e59","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:38.278123Z"}	4178758b54e7166a9c7e5280c002525cf8e27583d5e227db54e194e76dd64293	0
51	cancelled	{"accessor":{"daemon":"sweeperd","kind":"case_cancelled","purpose":"trigger=consent_withdrawal operator=first","trace_id":""},"candidate_id":"cancelled","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","case":"c_lkdnz5gz25tknf","case_status":"cancelled","closed_at":"2026-12-25T09:17:38.422684Z","deadline_at":"2025-04-01T00:00:00.000000Z","erase_after":"2025-03-31T09:00:00.000000Z","names":["first"],"note_digest":"c8cfd811682529c689ae59980b4880acbea4b1a578d8905ddd2c8c06c7b6b217","reason":"operator","scope":"biometric","started_at":"2025-03-01T09:00:00.000000Z","trigger":"consent_withdrawal"},"prev_chain_hash":"f7ea1d9647a71373685088d8c7926714a3dbe7dbc17c71d5d739e84b0219167e","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:38.422684Z"}	0a8e12b22f8af5953b41d605e07edf2128228b75e049111bb826bae5cae577fc	0
52	live	{"accessor":{"daemon":"sweeperd","kind":"dsar_opened","purpose":"","trace_id":""},"candidate_id":"live","fields_accessed":[],"key_id":"k20261225-ly7hrg","meta":{"actor":"user:root","at":"2025-04-01T00:00:00.000000Z","dsar_log_id":"r_psvnnqtgr2naj7","kind":"access_request"},"prev_chain_hash":"de97a22e78087db5f541ef972563e494ac4a39213a4b90dc6efe5081828b6b95","result":"recorded","schema":"subject_audit.v1","ts":"2026-12-25T09:17:38.495158Z"}	a40691e30b500df8ee9b2b4553b5add9ec27f13252b6061a4b85775e5ac977b6	0
\.


--
-- Data for Name: cases; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.cases (subject, no, id, trigger, cause, status, purpose, is_full, through, only_in, started_at, erase_after, deadline_at, approvals_needed, begun_at, closed_at, cancelled_by, window_ends_at, rechecking, blocker, retry_at) FROM stdin;
held	1	c_zluetmrdr7xizy	consent_withdrawal	withdrawal	exempt	biometric	f	1740819600000000		1740819600000000	1743411600000000	1743465600000000	0	0	0		0	f	on_hold	0
begun	1	c_adyzszwvgg6h4w	consent_withdrawal	withdrawal	in_progress	contract	f	1740819600000000		1740819600000000	1743411600000000	1743465600000000	0	1798190257230514	0		0	f	needs_confirmation	0
complete	1	c_t2pc4w3g3qc7b3	consent_withdrawal	withdrawal	complete	biometric	f	1740819600000000		1740819600000000	1743411600000000	1743465600000000	0	1798190257230514	1798190257299089		1800782257299089	t		0
tombstone	1	c_lak7ff2kppjfez	soft_delete	soft_delete	complete		t	1740819600000000		1740819600000000	1743411600000000	1743465600000000	0	1798190257230514	1798190257653863		1800782257653863	t		0
deleted	1	c_xqdiy22rn4ww4r	soft_delete	soft_delete	pending		t	1740819600000000		1740819600000000	1743411600000000	1743465600000000	0	0	0		0	f		0
half-approved	1	c_brhnidjdkxszau	rtbf	request	pending		t	1740819600000000		1740819600000000	1740819600000000	1743465600000000	2	0	0		0	f	needs_approval	0
open	1	c_auh5fjdtgp2o7c	consent_withdrawal	withdrawal	pending	biometric	f	1740819600000000		1740819600000000	1743411600000000	1743465600000000	0	0	0		0	f		0
paper	1	c_tpfowlmublycbo	consent_withdrawal	withdrawal	pending	contract	f	1740819600000000		1740819600000000	1743411600000000	1743465600000000	0	0	0		0	f		0
approved	1	c_4afn2gg4uaznvv	rtbf	request	pending		t	1740819600000000		1740819600000000	1740819600000000	1743465600000000	2	0	0		0	f		0
cancelled	1	c_lkdnz5gz25tknf	consent_withdrawal	withdrawal	cancelled	biometric	f	1740819600000000		1740819600000000	1743411600000000	1743465600000000	0	0	1798190258422684	first	0	f		0
\.


--
-- Data for Name: checkpoints; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.checkpoints (no, note) FROM stdin;
1	sweeperd audit log 1\n52\nxwU/vFlpwmJkNwOsZhrl+O33Ju9EZsaun1cfeUehGNw=\nsealed 2026-12-25T09:17:38.672230Z\n\n— sweeperd-20261225-imiue7 lQWK1Inup1meoSGYKFYbgi9bhDEBYNqr5Q1YQGBKVxkexa1o5Xvj/c71XByS/DSRdJUoHgjQiqrfOsnpMb1PBDbBRgA=\n
\.


--
-- Data for Name: counters; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.counters (name, label, state, total) FROM stdin;
cases	consent_withdrawal	exempt	1
cases	consent_withdrawal	in_progress	1
cases	consent_withdrawal	complete	1
erasures	photos	deleted	2
erasures	photos	already_absent	2
cases	soft_delete	in_progress	0
cases	soft_delete	complete	1
erasures	paper	deleted	1
subjects			11
cases	rtbf	pending	2
items	photos		7
cases	soft_delete	pending	1
cases	consent_withdrawal	pending	2
cases	consent_withdrawal	cancelled	1
audit_rows			52
\.


--
-- Data for Name: events_seen; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.events_seen (subject, digest) FROM stdin;
begun	-985396255340692539
begun	-7480379689714388371
complete	-5657699837703642305
complete	-438141623937796007
complete	-651216647842546341
complete	-6533694124276646099
complete	7677954547182648767
held	7932229269420750845
held	-8488680389879607641
held	6230864453557186771
held	5812756508036842753
held	3778316681662293257
held	7946944335995232937
live	1056732416930397597
live	-2849350983421230137
live	-6486866638615704161
live	-3913740384704705217
tombstone	1013887686183255435
tombstone	258819669781762879
tombstone	-3604333237542276837
tombstone	-1006818037276587741
tombstone	5612836613020425323
approved	-4660949826541348279
approved	2787491997749450611
approved	-4400374967089115953
approved	8158275345455091623
approved	-3431294687157389669
cancelled	-3987011938073211357
cancelled	8769650288166636455
cancelled	6704080442701732555
cancelled	-2946466769911795875
cancelled	7609933225344148463
deleted	-744704390189559183
deleted	-4968866707822695653
deleted	-4353318834818910229
deleted	4863302609041652765
deleted	8419907882585799811
half-approved	6382990850094819049
half-approved	4137402823025432535
half-approved	8244068569225729593
half-approved	-7682740790207422305
half-approved	-1868821944354951829
open	1158281616186104603
open	5629910973326952713
open	4180030592602588023
open	7959548016548608847
open	4395458856373743143
paper	4477765239747236725
paper	2046751974758454677
\.


--
-- Data for Name: facts; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.facts (subject, no, type, purpose, at, retention_until, case_no, inferred, watch_until, watch_from, origin) FROM stdin;
begun	1	consent_granted	contract	1736499600000000	0	0	f	0	0	
begun	2	consent_withdrawn	contract	1740819600000000	0	1	f	0	0	
complete	1	consent_granted	biometric	1736499600000000	0	0	f	0	0	
complete	2	activity	biometric	1738400400000000	0	0	f	0	0	
complete	3	consent_withdrawn	biometric	1740819600000000	0	1	f	0	0	
held	1	consent_granted	biometric	1736499600000000	0	0	f	0	0	
held	2	activity	biometric	1738400400000000	0	0	f	0	0	
held	3	consent_withdrawn	biometric	1740819600000000	0	1	f	0	0	
live	1	consent_granted	biometric	1736499600000000	0	0	f	0	1738400400000000	
live	2	activity	biometric	1738400400000000	0	0	f	0	0	
tombstone	2	activity	biometric	1738400400000000	0	0	f	0	0	
tombstone	3	soft_deleted		1740819600000000	0	1	f	0	0	
tombstone	1	consent_granted	biometric	1736499600000000	0	0	f	0	0	
approved	1	consent_granted	biometric	1736499600000000	0	0	f	0	1738400400000000	
approved	2	activity	biometric	1738400400000000	0	0	f	0	0	
cancelled	2	activity	biometric	1738400400000000	0	0	f	0	0	
cancelled	3	consent_withdrawn	biometric	1740819600000000	0	1	f	0	0	
deleted	1	consent_granted	biometric	1736499600000000	0	0	f	0	1738400400000000	
deleted	2	activity	biometric	1738400400000000	0	0	f	0	0	
deleted	3	soft_deleted		1740819600000000	0	1	f	0	0	
half-approved	1	consent_granted	biometric	1736499600000000	0	0	f	0	1738400400000000	
half-approved	2	activity	biometric	1738400400000000	0	0	f	0	0	
open	1	consent_granted	biometric	1736499600000000	0	0	f	0	0	
open	2	activity	biometric	1738400400000000	0	0	f	0	0	
open	3	consent_withdrawn	biometric	1740819600000000	0	1	f	0	0	
paper	1	consent_granted	contract	1736499600000000	0	0	f	0	0	
paper	2	consent_withdrawn	contract	1740819600000000	0	1	f	0	0	
cancelled	1	consent_granted	biometric	1736499600000000	0	0	f	0	1738400400000000	
\.


--
-- Data for Name: holds; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.holds (subject, no, name, purpose, basis, authority, placed_at, review_at, released_at, released_by) FROM stdin;
held	1	claim-1		legal_claims	counsel	1739610000000000	1756684800000000	0	
\.


--
-- Data for Name: items; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.items (subject, no, purpose, processor, digest, at, state, reappeared_in, ref_id, ref_cleared) FROM stdin;
held	1	biometric	photos	6aeaa788b3bc5118fc631893b5eaed49c9fa57f863146450d93ecf304daf3974	1736586000000000	live	0	3	f
live	1	biometric	photos	a3823df8f7309d466acb8a91a2934b41bfeeb9ab03ea7dc4e6c63678ea375d69	1736586000000000	live	0	5	f
complete	1	biometric	photos	6d490370e651540b4ece6b00c7b9b3d8b74165ee6b622cc7abef37e12a328b4e	1736586000000000	erased	0	1	f
tombstone	1	biometric	photos	a6d62da66c0703ea8027e56bcc4a67303a06bfdbfd6562453e860eb6fa257a78	1736586000000000	erased	0	6	f
approved	1	biometric	photos	e9b3021f69b5afd5151894e7d2fc0d92ece936159a583fd2db5c1d0086266fe2	1736586000000000	live	0	7	f
cancelled	1	biometric	photos	97861d2993ef5e552e1c8ed9ef3c4c8b24092c598134865a8687d7122155cc4f	1736586000000000	live	0	9	f
deleted	1	biometric	photos	b5cf9941e6d1fe8b490869b4bd3c53ad7af92f6e87e47ee272773cdd3a0b7b1e	1736586000000000	live	0	11	f
half-approved	1	biometric	photos	63b712515f4a3ce6792cacb2b7ee880b9ed0507934ce00177350207a64f91a64	1736586000000000	live	0	12	f
open	1	biometric	photos	e9cfdc78fc72308af21fd8aaa6a54d0a50e1cd981a2f97aa0f8c5c8ff3fd41f0	1736586000000000	live	0	14	f
\.


--
-- Data for Name: jobs; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.jobs (name, known_since, scheduled_at, run, succeeded_at, took_micros, over_cap) FROM stdin;
retention	0	0		1798190257151745	17134	f
cleanup	0	0		1798190257325915	170646	f
finalize	0	0		1798190257326554	170646	f
\.


--
-- Data for Name: ledger_versions; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.ledger_versions (id, version_id, is_applied, tstamp) FROM stdin;
1	0	t	2026-12-25 09:17:36.613202
2	1	t	2026-12-25 09:17:36.616524
3	2	t	2026-12-25 09:17:36.644362
4	3	t	2026-12-25 09:17:36.650214
\.


--
-- Data for Name: log_blocks; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.log_blocks (no, hash) FROM stdin;
\.


--
-- Data for Name: notes; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.notes (subject, no, kind, case_no, at, text_id, text_cleared) FROM stdin;
complete	1	ip	1	1798190256978093	2	f
held	1	ip	1	1798190256978093	4	f
approved	1	evidence	1	1798190257904085	8	f
cancelled	1	ip	1	1798190257904085	10	f
half-approved	1	evidence	1	1798190257904085	13	f
open	1	ip	1	1798190257904085	15	f
cancelled	2	cancellation	1	1798190258422684	16	f
\.


--
-- Data for Name: notifications; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.notifications (receiver, seq, id, payload, attempts, retry_at) FROM stdin;
\.


--
-- Data for Name: personal; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.personal (id, content) FROM stdin;
1	\\x636f6d706c6574652f666163652e6a7067
2	\\x3139322e302e322e31
3	\\x68656c642f666163652e6a7067
4	\\x3139322e302e322e31
5	\\x6c6976652f666163652e6a7067
6	\\x746f6d6273746f6e652f666163652e6a7067
7	\\x617070726f7665642f666163652e6a7067
8	\\x61206c6574746572
9	\\x63616e63656c6c65642f666163652e6a7067
10	\\x3139322e302e322e31
11	\\x64656c657465642f666163652e6a7067
12	\\x68616c662d617070726f7665642f666163652e6a7067
13	\\x61206c6574746572
14	\\x6f70656e2f666163652e6a7067
15	\\x3139322e302e322e31
16	\\x73656e74206279206d697374616b65
\.


--
-- Data for Name: pins; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.pins (processor, identity, pinned_at, problem, orphans) FROM stdin;
paper	manual	1798190256743239		0
photos	J5O7EDEVP5FKI2ABKONS7THSJ5	1798190256777797		0
\.


--
-- Data for Name: requests; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.requests (subject, id, kind, status, requested_at, due_at, responded_at, requested_by_kind, requested_by_id, verification_method, response_ref, meta, cascade_summary, case_no) FROM stdin;
tombstone	r_ilztgdtbxc3grf	erasure_request	responded	1740819600000000	1743465600000000	1798190257653863	system	soft_delete				{"paper":0,"photos":1}	1
approved	r_urb2twta5w425d	erasure_request	pending	1740819600000000	1743465600000000	0	system	rtbf					1
deleted	r_c6jv46neq4xfm4	erasure_request	pending	1740819600000000	1743465600000000	0	system	soft_delete					1
half-approved	r_isy3yankbk7qw2	erasure_request	pending	1740819600000000	1743465600000000	0	system	rtbf					1
live	r_psvnnqtgr2naj7	access_request	pending	1743465600000000	1746144000000000	0							0
\.


--
-- Data for Name: runs; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.runs (id, jobs, caller, machine, pid, alive_until, started_at, finished_at, flagged, completed, failed, stopped) FROM stdin;
run_zu6ketjtvlvbar	retention cleanup finalize	user:root	3423fde04b64e8d1	4216	0	1798190257090537	1798190257327723	0	1	0	
\.


--
-- Data for Name: settings; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.settings (name, value) FROM stdin;
signing_key	sweeperd-20261225-imiue7+95058ad4+ATGDJti2hgycGesdX/ISzGbMUnoEuvCgWh3bRaMJNJBP
key_id	k20261225-ly7hrg
key_fingerprint	b3fc41387f4b950d9f35c61f7792a81e9f852610960d61b17d83b8317d23c272
digest_key_fingerprint	6534121d89b6ab2745ebd2279c895a7bde2cb48031ca547ba734b7775bccd93e
\.


--
-- Data for Name: sources; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.sources (name, read_at, problem, refused_rows) FROM stdin;
app	1798190257625908		0
\.


--
-- Data for Name: subjects; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.subjects (subject, created_at, created_by_kind, created_by_id, deleted_at, deleted_origin, scrubbed_at, chain_length, chain_root, chain_broken, revision, unsure_in) FROM stdin;
held	1736067600000000	system	signup	0		0	5	e9afc8de42f0af87b33b14090ba87f309fc3bb1e94639e69c41197e666893e39	f	1	
begun	1736499600000000			0		0	3	f98c628406040377e3421130b0978118c7cf0e675de7991862f26fb5502296bb	f	2	
complete	1736067600000000	system	signup	0		0	6	8f437f40f128ff26b07c7fbaecb4d9f3220004efe0375490b68f827b14157edb	f	4	
tombstone	1736067600000000	system	signup	1740819600000000		1798190257653863	8	c592e27ef8d3aee7a058b0b2b391170bc1e1946bb79341c73a3b6247cdbd09b8	f	5	
deleted	1736067600000000	system	signup	1740819600000000		0	4	2f320fe5e5740eb60adcdb640ed89a02ae1ecdefe3625b11ba1ac270421c2aea	f	1	
open	1736067600000000	system	signup	0		0	4	8f94053ee1e7300f9bf2adbc5d1fd060767fe8f04b0bc45dbb30fae431dd4544	f	1	
paper	1736499600000000			0		0	2	6d75dacba4d03956dae4e53e7bb8bc665949f111c0f12b951edb8c4ff26b14b8	f	1	
half-approved	1736067600000000	system	signup	0		0	5	55f3e7c9068d9557984535a78fe80e139fa99e9854bc081c385148fcd0d2332b	f	2	
approved	1736067600000000	system	signup	0		0	6	4178758b54e7166a9c7e5280c002525cf8e27583d5e227db54e194e76dd64293	f	3	
cancelled	1736067600000000	system	signup	0		0	5	0a8e12b22f8af5953b41d605e07edf2128228b75e049111bb826bae5cae577fc	f	2	
live	1736067600000000	system	signup	0		0	4	a40691e30b500df8ee9b2b4553b5add9ec27f13252b6061a4b85775e5ac977b6	f	2	
\.


--
-- Data for Name: tasks; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.tasks (subject, no, case_no, processor, item_no, outcome, records, steps, note, done_at, attempts, failure, detail, retry_at, run, worker, fence) FROM stdin;
begun	1	1	paper	0		0			0	0			0			0
complete	1	1	photos	1	deleted	1			1798190257299089	1			0	run_zu6ketjtvlvbar		3
tombstone	1	1	photos	1	deleted	1			1798190257299089	1			0	run_zu6ketjtvlvbar		3
complete	2	1	photos	0	already_absent	0			1798190257299089	1			0	run_zu6ketjtvlvbar		3
tombstone	3	1	photos	0	already_absent	0			1798190257299089	1			0	run_zu6ketjtvlvbar		3
tombstone	2	1	paper	0	deleted	0			1798190257653863	1			0			0
\.


--
-- Name: ledger_versions_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.ledger_versions_id_seq', 4, true);


--
-- Name: approvals approvals_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.approvals
    ADD CONSTRAINT approvals_pkey PRIMARY KEY (subject, no);


--
-- Name: audit_rows audit_rows_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.audit_rows
    ADD CONSTRAINT audit_rows_pkey PRIMARY KEY (seq);


--
-- Name: cases cases_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.cases
    ADD CONSTRAINT cases_pkey PRIMARY KEY (subject, no);


--
-- Name: checkpoints checkpoints_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.checkpoints
    ADD CONSTRAINT checkpoints_pkey PRIMARY KEY (no);


--
-- Name: counters counters_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.counters
    ADD CONSTRAINT counters_pkey PRIMARY KEY (name, label, state);


--
-- Name: events_seen events_seen_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.events_seen
    ADD CONSTRAINT events_seen_pkey PRIMARY KEY (subject, digest);


--
-- Name: facts facts_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.facts
    ADD CONSTRAINT facts_pkey PRIMARY KEY (subject, no);


--
-- Name: holds holds_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.holds
    ADD CONSTRAINT holds_pkey PRIMARY KEY (subject, no);


--
-- Name: items items_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_pkey PRIMARY KEY (subject, no);


--
-- Name: jobs jobs_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (name);


--
-- Name: ledger_versions ledger_versions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ledger_versions
    ADD CONSTRAINT ledger_versions_pkey PRIMARY KEY (id);


--
-- Name: log_blocks log_blocks_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.log_blocks
    ADD CONSTRAINT log_blocks_pkey PRIMARY KEY (no);


--
-- Name: notes notes_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.notes
    ADD CONSTRAINT notes_pkey PRIMARY KEY (subject, no);


--
-- Name: notifications notifications_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.notifications
    ADD CONSTRAINT notifications_pkey PRIMARY KEY (receiver, seq);


--
-- Name: personal personal_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.personal
    ADD CONSTRAINT personal_pkey PRIMARY KEY (id);


--
-- Name: pins pins_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.pins
    ADD CONSTRAINT pins_pkey PRIMARY KEY (processor);


--
-- Name: requests requests_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.requests
    ADD CONSTRAINT requests_pkey PRIMARY KEY (subject, id);


--
-- Name: runs runs_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (id);


--
-- Name: settings settings_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.settings
    ADD CONSTRAINT settings_pkey PRIMARY KEY (name);


--
-- Name: sources sources_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sources
    ADD CONSTRAINT sources_pkey PRIMARY KEY (name);


--
-- Name: subjects subjects_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.subjects
    ADD CONSTRAINT subjects_pkey PRIMARY KEY (subject);


--
-- Name: tasks tasks_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_pkey PRIMARY KEY (subject, no);


--
-- Name: audit_rows_failed; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX audit_rows_failed ON public.audit_rows USING btree (failed_at) WHERE (failed_at > 0);


--
-- Name: audit_rows_subject; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX audit_rows_subject ON public.audit_rows USING btree (subject, seq);


--
-- Name: cases_blocked; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX cases_blocked ON public.cases USING btree (status, deadline_at, subject, no) WHERE ((blocker <> ''::text) AND (closed_at = 0));


--
-- Name: cases_by_blocker; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX cases_by_blocker ON public.cases USING btree (blocker, status, deadline_at, subject, no) WHERE ((blocker <> ''::text) AND (closed_at = 0));


--
-- Name: cases_due; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX cases_due ON public.cases USING btree (erase_after, trigger) WHERE (closed_at = 0);


--
-- Name: cases_id; Type: INDEX; Schema: public; Owner: -
--

CREATE UNIQUE INDEX cases_id ON public.cases USING btree (id);


--
-- Name: cases_listed; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX cases_listed ON public.cases USING btree (status, closed_at, deadline_at, subject, no);


--
-- Name: cases_open; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX cases_open ON public.cases USING btree (trigger, blocker, deadline_at, erase_after, closed_at) WHERE (closed_at = 0);


--
-- Name: cases_rechecking; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX cases_rechecking ON public.cases USING btree (rechecking) WHERE rechecking;


--
-- Name: cases_retry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX cases_retry ON public.cases USING btree (retry_at, trigger) WHERE ((status = 'in_progress'::text) AND (blocker = ANY (ARRAY[''::text, 'failing'::text])));


--
-- Name: cases_triggered; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX cases_triggered ON public.cases USING btree (trigger, status, closed_at, deadline_at, subject, no);


--
-- Name: facts_from; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX facts_from ON public.facts USING btree (purpose, watch_from) WHERE (watch_from > 0);


--
-- Name: facts_until; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX facts_until ON public.facts USING btree (watch_until) WHERE (watch_until > 0);


--
-- Name: holds_listed; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX holds_listed ON public.holds USING btree (subject, no) WHERE (released_at = 0);


--
-- Name: holds_standing; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX holds_standing ON public.holds USING btree (review_at) WHERE (released_at = 0);


--
-- Name: items_digest; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX items_digest ON public.items USING btree (substr(digest, 1, 10));


--
-- Name: notifications_due; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX notifications_due ON public.notifications USING btree (receiver, retry_at, seq);


--
-- Name: requests_cancelled; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX requests_cancelled ON public.requests USING btree (responded_at, due_at, id) WHERE (status = 'cancelled'::text);


--
-- Name: requests_for_copies; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX requests_for_copies ON public.requests USING btree (responded_at, due_at, id) WHERE (kind <> 'erasure_request'::text);


--
-- Name: requests_id; Type: INDEX; Schema: public; Owner: -
--

CREATE UNIQUE INDEX requests_id ON public.requests USING btree (id);


--
-- Name: requests_listed; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX requests_listed ON public.requests USING btree (responded_at, due_at, id);


--
-- Name: requests_unlinked; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX requests_unlinked ON public.requests USING btree (due_at, kind) WHERE ((responded_at = 0) AND (case_no = 0));


--
-- Name: runs_alive; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX runs_alive ON public.runs USING btree (alive_until) WHERE (alive_until > 0);


--
-- Name: runs_listed; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX runs_listed ON public.runs USING btree (started_at, id);


--
-- Name: subjects_broken; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX subjects_broken ON public.subjects USING btree (chain_broken) WHERE chain_broken;


--
-- Name: subjects_unsure; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX subjects_unsure ON public.subjects USING btree (unsure_in) WHERE (unsure_in <> ''::text);


--
-- Name: audit_rows audit_rows_no_change; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER audit_rows_no_change BEFORE DELETE OR UPDATE OR TRUNCATE ON public.audit_rows FOR EACH STATEMENT EXECUTE FUNCTION public.refuse('an audit row cannot be changed or deleted');


--
-- Name: checkpoints checkpoints_no_change; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER checkpoints_no_change BEFORE DELETE OR UPDATE OR TRUNCATE ON public.checkpoints FOR EACH STATEMENT EXECUTE FUNCTION public.refuse('a checkpoint cannot be changed or deleted');


--
-- Name: requests requests_answered; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER requests_answered BEFORE UPDATE ON public.requests FOR EACH ROW WHEN (((old.status <> 'pending'::text) OR ((new.id IS DISTINCT FROM old.id) OR (new.subject IS DISTINCT FROM old.subject)))) EXECUTE FUNCTION public.refuse('an answered request cannot be changed');


--
-- Name: requests requests_kept; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER requests_kept BEFORE DELETE ON public.requests FOR EACH ROW WHEN (((old.responded_at = 0) OR ((old.responded_at)::numeric > ((EXTRACT(epoch FROM now()) - ((1825 * 86400))::numeric) * (1000000)::numeric)))) EXECUTE FUNCTION public.refuse('a request is kept for five years after its answer');


--
-- Name: requests requests_no_truncate; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER requests_no_truncate BEFORE TRUNCATE ON public.requests FOR EACH STATEMENT EXECUTE FUNCTION public.refuse('a request is kept for five years after its answer');


--
-- Name: subjects subjects_no_delete; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER subjects_no_delete BEFORE DELETE OR TRUNCATE ON public.subjects FOR EACH STATEMENT EXECUTE FUNCTION public.refuse('a subject cannot be deleted or replaced');


--
-- Name: subjects subjects_provenance; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER subjects_provenance BEFORE UPDATE OF subject, created_at, created_by_kind, created_by_id ON public.subjects FOR EACH ROW WHEN (((new.subject IS DISTINCT FROM old.subject) OR (((old.created_by_kind <> ''::text) OR (old.created_by_id <> ''::text) OR (old.scrubbed_at <> 0)) AND (((new.created_at IS DISTINCT FROM old.created_at) OR (new.created_by_kind IS DISTINCT FROM old.created_by_kind)) OR (new.created_by_id IS DISTINCT FROM old.created_by_id))))) EXECUTE FUNCTION public.refuse('provenance cannot be changed');


--
-- Name: subjects subjects_tombstone; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER subjects_tombstone BEFORE UPDATE OF scrubbed_at, deleted_at ON public.subjects FOR EACH ROW WHEN (((old.scrubbed_at <> 0) AND ((new.scrubbed_at IS DISTINCT FROM old.scrubbed_at) OR (new.deleted_at IS DISTINCT FROM old.deleted_at)))) EXECUTE FUNCTION public.refuse('a tombstone cannot be changed');


--
-- PostgreSQL database dump complete
--



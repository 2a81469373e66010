-- The tables that sweeperd.yaml assumes. They work in SQLite and PostgreSQL.

CREATE TABLE users (
    id         TEXT PRIMARY KEY,
    email      TEXT UNIQUE,
    name       TEXT NOT NULL,
    plan       TEXT NOT NULL,
    created_at TIMESTAMP NOT NULL,
    deleted_at TIMESTAMP
);

CREATE TABLE sessions (
    id      TEXT PRIMARY KEY,
    user_id TEXT NOT NULL REFERENCES users (id),
    ip      TEXT NOT NULL
);
CREATE INDEX sessions_by_user ON sessions (user_id);

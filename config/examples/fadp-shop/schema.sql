-- The shop's tables, for SQLite and PostgreSQL.

CREATE TABLE persons (
    id                 INTEGER PRIMARY KEY,
    auth_user_id       UUID,  -- the login in GoTrue, NULL for a walk-in client
    email              TEXT UNIQUE,
    email_verified_at  TIMESTAMPTZ,
    display_name_first TEXT NOT NULL,
    display_name_last  TEXT NOT NULL,
    notification_prefs JSONB,
    claim_token        TEXT UNIQUE,
    locale             TEXT NOT NULL,
    created_at         TIMESTAMPTZ NOT NULL,
    created_by_kind    TEXT NOT NULL,
    created_by_id      TEXT,
    last_seen_at       TIMESTAMPTZ,
    deleted_at         TIMESTAMPTZ,
    scrubbed_at        TIMESTAMPTZ
);

CREATE TABLE client_profiles (
    id        INTEGER PRIMARY KEY,
    person_id INTEGER NOT NULL REFERENCES persons (id)
);

CREATE TABLE orders (
    id                INTEGER PRIMARY KEY,
    client_profile_id INTEGER NOT NULL REFERENCES client_profiles (id),
    ordered_on        DATE NOT NULL,
    total_chf         NUMERIC(10, 2) NOT NULL,
    comments          TEXT,
    receipt_emit_log  JSONB  -- one element for each receipt that was issued
);

CREATE TABLE order_shares (
    id         INTEGER PRIMARY KEY,
    order_id   INTEGER NOT NULL REFERENCES orders (id),
    person_id  INTEGER NOT NULL REFERENCES persons (id),  -- who may see the order
    revoked_at TIMESTAMPTZ
);

CREATE TABLE payments (
    id         INTEGER PRIMARY KEY,
    person_id  INTEGER NOT NULL REFERENCES persons (id),
    paid_on    DATE NOT NULL,
    amount_chf NUMERIC(10, 2) NOT NULL,
    payer_name TEXT NOT NULL
);

CREATE TABLE logins (
    id         INTEGER PRIMARY KEY,
    person_id  INTEGER NOT NULL REFERENCES persons (id),
    created_at TIMESTAMPTZ NOT NULL,
    ip         TEXT
);

CREATE INDEX payments_paid_on ON payments (paid_on);
CREATE INDEX payments_person ON payments (person_id);
CREATE INDEX logins_created_at ON logins (created_at);
CREATE INDEX logins_person ON logins (person_id);
CREATE INDEX client_profiles_person ON client_profiles (person_id);
CREATE INDEX orders_client_profile ON orders (client_profile_id);
CREATE INDEX order_shares_order ON order_shares (order_id);
CREATE INDEX order_shares_person ON order_shares (person_id);

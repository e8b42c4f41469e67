-- One row: a digest of DUEBOOK_SECRET, so that a node with another refuses to start.
CREATE TABLE installation (
    id           INTEGER PRIMARY KEY CONSTRAINT installation_single CHECK (id = 1),
    secret_check TEXT NOT NULL
);

-- A business's test and live merchants.
CREATE TABLE merchant_pairs (
    test_id TEXT PRIMARY KEY REFERENCES merchants (id),
    live_id TEXT NOT NULL UNIQUE REFERENCES merchants (id)
);

CREATE TABLE logos (
    merchant_id TEXT PRIMARY KEY REFERENCES merchants (id),
    png         BYTES NOT NULL
);

CREATE TABLE users (
    id            TEXT PRIMARY KEY,
    email         TEXT NOT NULL UNIQUE,
    name          TEXT NOT NULL,
    password_hash TEXT NOT NULL,
    totp_secret   TEXT NOT NULL,
    totp_step     BIGINT NOT NULL,
    generation    BIGINT NOT NULL,
    created_at    BIGINT NOT NULL
);

CREATE TABLE recovery_codes (
    user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    hash    TEXT NOT NULL,
    PRIMARY KEY (user_id, hash)
);

CREATE TABLE password_resets (
    hash       TEXT PRIMARY KEY,
    user_id    TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    expires_at BIGINT NOT NULL
);

CREATE TABLE memberships (
    user_id     TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    role        TEXT NOT NULL CONSTRAINT memberships_role CHECK (role IN ('owner', 'staff', 'read_only')),
    used_at     BIGINT NOT NULL,
    created_at  BIGINT NOT NULL,
    PRIMARY KEY (user_id, merchant_id)
);
CREATE INDEX memberships_by_merchant ON memberships (merchant_id);

CREATE TABLE invitations (
    id          TEXT PRIMARY KEY,
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    email       TEXT NOT NULL,
    role        TEXT NOT NULL CONSTRAINT invitations_role CHECK (role IN ('owner', 'staff', 'read_only')),
    hash        TEXT NOT NULL UNIQUE,
    invited_by  TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    expires_at  BIGINT NOT NULL,
    UNIQUE (merchant_id, email)
);

CREATE TABLE api_keys (
    id          TEXT PRIMARY KEY,
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    name        TEXT NOT NULL,
    hash        TEXT NOT NULL UNIQUE,
    hint        TEXT NOT NULL,
    role        TEXT NOT NULL CONSTRAINT api_keys_role CHECK (role IN ('owner', 'read_only')),
    created_by  TEXT NOT NULL,
    created_at  BIGINT NOT NULL,
    used_at     BIGINT NOT NULL,
    revoked_at  BIGINT NOT NULL
);
CREATE INDEX api_keys_by_merchant ON api_keys (merchant_id);

CREATE TABLE login_sessions (
    hash       TEXT PRIMARY KEY,
    data       BYTES NOT NULL,
    expires_at BIGINT NOT NULL,
    -- The rest only lists a user's sessions to them; data decides who is signed in.
    user_id    TEXT NOT NULL,
    generation BIGINT NOT NULL,
    browser    TEXT NOT NULL,
    address    TEXT NOT NULL,
    created_at BIGINT NOT NULL
);
CREATE INDEX login_sessions_by_user ON login_sessions (user_id);

-- Tries that count against a limit, such as failed sign-ins.
CREATE TABLE strikes (
    bucket     TEXT NOT NULL,
    id         TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (bucket, id)
);

CREATE TABLE audit_entries (
    seq         SERIAL_KEY,
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    at          BIGINT NOT NULL,
    actor_kind  TEXT NOT NULL,
    actor_id    TEXT NOT NULL,
    actor_name  TEXT NOT NULL,
    address     TEXT NOT NULL,
    action      TEXT NOT NULL,
    subject     TEXT NOT NULL,
    text        TEXT NOT NULL
);
CREATE INDEX audit_entries_by_merchant ON audit_entries (merchant_id, seq);

-- A write made with an Idempotency-Key, and then its answer. Times are real.
CREATE TABLE idempotency_keys (
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    key_digest  TEXT NOT NULL,
    request     TEXT NOT NULL,   -- a digest of the method, the path and the body
    owner       TEXT NOT NULL,   -- the run that may act on it
    busy_until  BIGINT NOT NULL, -- the owner's lease
    effect      TEXT NOT NULL,   -- the id of what it changed, written with the change
    status      INTEGER NOT NULL,
    answer      TEXT NOT NULL,   -- sealed, since it may hold a secret or a link
    created_at  BIGINT NOT NULL,
    PRIMARY KEY (merchant_id, key_digest)
);
CREATE INDEX idempotency_keys_age ON idempotency_keys (merchant_id, created_at);

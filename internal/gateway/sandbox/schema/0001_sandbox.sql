CREATE TABLE sandbox_methods (
    token         TEXT PRIMARY KEY,
    merchant_id   TEXT NOT NULL,
    kind          TEXT NOT NULL,
    brand         TEXT NOT NULL,
    last4         TEXT NOT NULL,
    exp_month     INTEGER NOT NULL,
    exp_year      INTEGER NOT NULL,
    mandate       TEXT NOT NULL,
    -- What the number meant, since the number itself is not kept.
    behaviour     TEXT NOT NULL,
    -- The outcomes of its next charges, separated by spaces.
    script        TEXT NOT NULL
);

CREATE TABLE sandbox_sessions (
    id          TEXT PRIMARY KEY,
    merchant_id TEXT NOT NULL,
    reference   TEXT NOT NULL,
    currency    TEXT NOT NULL,
    return_url  TEXT NOT NULL,
    cancel_url  TEXT NOT NULL,
    expires_at  BIGINT NOT NULL,
    token       TEXT NOT NULL,
    CONSTRAINT sandbox_sessions_reference UNIQUE (merchant_id, reference)
);

-- Charges and refunds. A refund has a charge_id.
CREATE TABLE sandbox_entries (
    seq         SERIAL_KEY,
    id          TEXT NOT NULL UNIQUE,
    merchant_id TEXT NOT NULL,
    reference   TEXT NOT NULL,
    -- How often the reference had been used and forgotten before.
    generation  INTEGER NOT NULL,
    charge_id   TEXT NOT NULL,
    order_uuid  TEXT NOT NULL,
    order_id    TEXT NOT NULL,
    payment_id  TEXT NOT NULL,
    token       TEXT NOT NULL,
    amount      BIGINT NOT NULL,
    currency    TEXT NOT NULL,
    -- The entry is pending until settles_at, and has this verdict from then on.
    verdict     TEXT NOT NULL,
    code        TEXT NOT NULL,
    settles_at  BIGINT NOT NULL,
    refunded    BIGINT NOT NULL,
    reversal    TEXT NOT NULL,
    challenge   TEXT NOT NULL,
    return_url  TEXT NOT NULL,
    created_at  BIGINT NOT NULL,
    CONSTRAINT sandbox_entries_reference UNIQUE (merchant_id, reference, generation),
    CONSTRAINT sandbox_entries_refunded CHECK (refunded <= amount)
);
CREATE INDEX sandbox_entries_order ON sandbox_entries (merchant_id, order_id);
CREATE INDEX sandbox_entries_created ON sandbox_entries (merchant_id, created_at);

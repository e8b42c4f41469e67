-- Events and messages name their order without a foreign key, since they outlive a deleted one.
CREATE TABLE events (
    seq         SERIAL_KEY,
    id          TEXT NOT NULL UNIQUE,
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    order_id    TEXT NOT NULL,
    order_uuid  TEXT NOT NULL,
    type        TEXT NOT NULL,
    content     TEXT NOT NULL,
    created_at  BIGINT NOT NULL
);
CREATE INDEX events_by_merchant ON events (merchant_id, seq);
CREATE INDEX events_by_order ON events (merchant_id, order_id, seq);

-- Messages and deliveries are both queues, and share the columns from lane to
-- leased_until. Those times are real; created_at is the merchant's.
CREATE TABLE messages (
    seq             SERIAL_KEY,
    id              TEXT NOT NULL UNIQUE,
    merchant_id     TEXT REFERENCES merchants (id), -- none for mail to a user
    order_id        TEXT NOT NULL,
    order_uuid      TEXT NOT NULL,
    kind            TEXT NOT NULL,
    channel         TEXT NOT NULL CONSTRAINT messages_channel CHECK (channel IN ('email', 'sms')),
    recipient       TEXT NOT NULL,
    recipient_name  TEXT NOT NULL,
    content         TEXT NOT NULL,
    requested       BOOLEAN NOT NULL, -- by the merchant, with "send"
    superseded      BOOLEAN NOT NULL, -- sent again, as another row
    created_at      BIGINT NOT NULL,
    lane            TEXT NOT NULL,
    status          TEXT NOT NULL CONSTRAINT messages_status
                    CHECK (status IN ('queued', 'sent', 'delivered', 'shown', 'dropped', 'bounced', 'failed')),
    attempts        INTEGER NOT NULL,
    reference       TEXT NOT NULL,
    detail          TEXT NOT NULL,
    attempted_at    BIGINT NOT NULL,
    next_attempt_at BIGINT NOT NULL,
    leased_until    BIGINT NOT NULL
);
CREATE INDEX messages_by_merchant ON messages (merchant_id, seq);
CREATE INDEX messages_by_order ON messages (merchant_id, order_id, seq);
CREATE INDEX messages_requested ON messages (merchant_id, order_uuid) WHERE requested;
CREATE INDEX messages_due ON messages (lane, next_attempt_at, seq) WHERE status = 'queued';
CREATE INDEX messages_waiting ON messages (merchant_id, seq) WHERE status = 'queued';
CREATE INDEX messages_undelivered ON messages (merchant_id, seq) WHERE status IN ('bounced', 'failed');

CREATE TABLE webhook_endpoints (
    seq         SERIAL_KEY,
    id          TEXT NOT NULL UNIQUE,
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    url         TEXT NOT NULL,
    events      TEXT NOT NULL,
    secret      TEXT NOT NULL, -- sealed
    disabled    BOOLEAN NOT NULL,
    created_at  BIGINT NOT NULL
);
CREATE INDEX webhook_endpoints_by_merchant ON webhook_endpoints (merchant_id, seq);

-- An order as it stood when its events were written, kept only if an endpoint wants one of them.
CREATE TABLE snapshots (
    id          TEXT PRIMARY KEY,
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    content     TEXT NOT NULL,
    created_at  BIGINT NOT NULL
);

-- The lane is the endpoint's id. It is no foreign key, so that deleting an
-- endpoint cannot fail a billing transaction that has just read it.
CREATE TABLE deliveries (
    seq             SERIAL_KEY,
    id              TEXT NOT NULL UNIQUE,
    merchant_id     TEXT NOT NULL REFERENCES merchants (id),
    event_id        TEXT NOT NULL REFERENCES events (id),
    snapshot_id     TEXT NOT NULL REFERENCES snapshots (id) ON DELETE CASCADE,
    lane            TEXT NOT NULL,
    status          TEXT NOT NULL CONSTRAINT deliveries_status CHECK (status IN ('queued', 'delivered', 'dropped', 'failed')),
    attempts        INTEGER NOT NULL,
    reference       TEXT NOT NULL,
    detail          TEXT NOT NULL,
    attempted_at    BIGINT NOT NULL,
    next_attempt_at BIGINT NOT NULL,
    leased_until    BIGINT NOT NULL
);
CREATE INDEX deliveries_by_endpoint ON deliveries (lane, seq);
CREATE INDEX deliveries_by_event ON deliveries (event_id);
CREATE INDEX deliveries_by_snapshot ON deliveries (snapshot_id);
CREATE INDEX deliveries_due ON deliveries (lane, next_attempt_at, seq) WHERE status = 'queued';

CREATE TABLE sms_accounts (
    merchant_id TEXT PRIMARY KEY REFERENCES merchants (id),
    account_sid TEXT NOT NULL,
    auth_token  TEXT NOT NULL, -- sealed
    sender      TEXT NOT NULL,
    trouble     TEXT NOT NULL
);

CREATE TABLE sms_opt_outs (
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    phone       TEXT NOT NULL,
    created_at  BIGINT NOT NULL,
    PRIMARY KEY (merchant_id, phone)
);

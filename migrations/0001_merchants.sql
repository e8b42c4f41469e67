-- Times are Unix milliseconds and amounts are minor units, in every table.

CREATE TABLE merchants (
    id           TEXT PRIMARY KEY,
    name         TEXT NOT NULL,
    test         BOOLEAN NOT NULL,
    zone         TEXT NOT NULL,
    billing_hour INTEGER NOT NULL CONSTRAINT merchants_billing_hour CHECK (billing_hour BETWEEN 0 AND 23),
    currency     TEXT NOT NULL,
    clock        BIGINT NOT NULL,
    reconciling  BOOLEAN NOT NULL,
    settings     TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    CONSTRAINT merchants_live_clock CHECK (test OR clock = 0)
);

-- The last figures worked out for a merchant with too many orders to add up while a page waits.
CREATE TABLE summaries (
    merchant_id TEXT PRIMARY KEY REFERENCES merchants (id),
    computed_at BIGINT NOT NULL,
    doc         TEXT NOT NULL
);

-- The last day whose morning email has been seen to.
CREATE TABLE digests (
    merchant_id TEXT PRIMARY KEY REFERENCES merchants (id),
    day         TEXT NOT NULL
);

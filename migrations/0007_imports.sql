CREATE TABLE imports (
    seq         SERIAL_KEY,
    id          TEXT NOT NULL UNIQUE,
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    file_name   TEXT NOT NULL,
    state       TEXT NOT NULL,
    runner      TEXT NOT NULL,   -- who holds the lease
    work_at     BIGINT NOT NULL, -- when any process may take its task up; 0 with no task
    created_at  BIGINT NOT NULL,
    doc         TEXT NOT NULL
);
CREATE INDEX imports_by_merchant ON imports (merchant_id, seq);
CREATE INDEX imports_with_work ON imports (work_at) WHERE work_at > 0;
-- Two at once would each miss the other's rows when looking for matches.
CREATE UNIQUE INDEX imports_one_running ON imports (merchant_id) WHERE state = 'running';

-- An import's file, encrypted and in parts, until the import is over.
CREATE TABLE import_files (
    import_id   TEXT NOT NULL,
    part        INTEGER NOT NULL,
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    created_at  BIGINT NOT NULL,
    sealed      TEXT NOT NULL,
    PRIMARY KEY (import_id, part)
);

CREATE TABLE import_orders (
    import_seq  BIGINT NOT NULL REFERENCES imports (seq),
    row_number  INTEGER NOT NULL,
    order_uuid  TEXT NOT NULL,
    PRIMARY KEY (import_seq, row_number)
);

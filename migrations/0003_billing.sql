-- Orders, invoices and payments keep their whole value as JSON in `doc`. Their
-- other columns are copies, for the queries and constraints that need them.

CREATE TABLE customers (
    seq         SERIAL_KEY,
    id          TEXT NOT NULL UNIQUE,
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    first_name  TEXT NOT NULL,
    last_name   TEXT NOT NULL,
    sort_name   TEXT NOT NULL, -- without case or accents
    email       TEXT NOT NULL,
    phone       TEXT NOT NULL,
    archived    BOOLEAN NOT NULL,
    created_at  BIGINT NOT NULL,
    updated_at  BIGINT NOT NULL
);
CREATE INDEX customers_by_merchant ON customers (merchant_id, seq);
CREATE INDEX customers_by_name ON customers (merchant_id, sort_name, seq);
CREATE INDEX customers_by_email ON customers (merchant_id, email);
CREATE INDEX customers_by_phone ON customers (merchant_id, phone);

CREATE TABLE methods (
    merchant_id  TEXT NOT NULL REFERENCES merchants (id),
    token        TEXT NOT NULL,
    processor_id TEXT NOT NULL,
    blocked      TEXT NOT NULL,
    removed      BOOLEAN NOT NULL,
    doc          TEXT NOT NULL,
    PRIMARY KEY (merchant_id, token)
);
CREATE INDEX methods_by_processor_id ON methods (merchant_id, processor_id);

CREATE TABLE pay_sessions (
    id           TEXT PRIMARY KEY,
    merchant_id  TEXT NOT NULL REFERENCES merchants (id),
    processor    TEXT NOT NULL,
    processor_id TEXT NOT NULL,
    url          TEXT NOT NULL,
    embedded     BOOLEAN NOT NULL,
    order_uuid   TEXT NOT NULL, -- set if an invoice page opened it
    parked       TEXT NOT NULL, -- what to do when the payer is back from the processor
    token        TEXT NOT NULL,
    used         BOOLEAN NOT NULL,
    expires_at   BIGINT NOT NULL
);
CREATE INDEX pay_sessions_by_expiry ON pay_sessions (expires_at);

CREATE TABLE orders (
    seq            SERIAL_KEY,
    uuid           TEXT NOT NULL UNIQUE,
    merchant_id    TEXT NOT NULL REFERENCES merchants (id),
    id             TEXT NOT NULL, -- "~" and the uuid once deleted, which frees the id
    deleted        BOOLEAN NOT NULL,
    type           TEXT NOT NULL,
    status         TEXT NOT NULL,
    state          TEXT NOT NULL,
    phasing        TEXT NOT NULL,
    concern        TEXT NOT NULL,
    set_aside      TEXT NOT NULL,
    currency       TEXT NOT NULL,
    total          BIGINT NOT NULL,
    remaining      BIGINT NOT NULL CONSTRAINT orders_remaining CHECK (remaining >= 0),
    past_due       BIGINT NOT NULL,
    arr            BIGINT NOT NULL,
    next_amount    BIGINT NOT NULL,
    next_at        BIGINT NOT NULL,
    method_token   TEXT NOT NULL,
    next_action_at BIGINT NOT NULL,
    started_at     BIGINT NOT NULL,
    ended_at       BIGINT NOT NULL,
    created_at     BIGINT NOT NULL,
    version        BIGINT NOT NULL,
    doc            TEXT NOT NULL,
    UNIQUE (merchant_id, id)
);
CREATE INDEX orders_due ON orders (merchant_id, next_action_at) WHERE next_action_at > 0;
CREATE INDEX orders_by_merchant ON orders (merchant_id, seq);
CREATE INDEX orders_by_type ON orders (merchant_id, type, seq);
CREATE INDEX orders_by_status ON orders (merchant_id, status, seq);
CREATE INDEX orders_by_state ON orders (merchant_id, state, seq);
CREATE INDEX orders_by_next_payment ON orders (merchant_id, next_at, seq);
CREATE INDEX orders_by_remaining ON orders (merchant_id, remaining, seq);
CREATE INDEX orders_past_due ON orders (merchant_id, seq) WHERE past_due > 0;
CREATE INDEX orders_of_concern ON orders (merchant_id, concern, seq) WHERE concern <> '';
CREATE INDEX orders_by_method ON orders (merchant_id, method_token) WHERE method_token <> '';

CREATE TABLE order_customers (
    order_uuid  TEXT NOT NULL REFERENCES orders (uuid),
    position    INTEGER NOT NULL,
    merchant_id TEXT NOT NULL,
    customer_id TEXT NOT NULL REFERENCES customers (id),
    PRIMARY KEY (order_uuid, position)
);
CREATE INDEX order_customers_by_customer ON order_customers (customer_id);

-- The words that find an order or a customer, matched by prefix.
-- only sqlite
CREATE TABLE search_terms (
    owner       TEXT NOT NULL, -- an order's uuid or a customer's id
    term        TEXT NOT NULL,
    merchant_id TEXT NOT NULL,
    PRIMARY KEY (owner, term)
) WITHOUT ROWID;
-- end
-- only postgres
CREATE TABLE search_terms (
    owner       TEXT NOT NULL,
    term        TEXT COLLATE "C" NOT NULL,
    merchant_id TEXT NOT NULL,
    PRIMARY KEY (owner, term)
);
-- end
CREATE INDEX search_terms_by_term ON search_terms (merchant_id, term);

CREATE TABLE order_log (
    seq         SERIAL_KEY,
    merchant_id TEXT NOT NULL,
    order_uuid  TEXT NOT NULL REFERENCES orders (uuid),
    version     BIGINT NOT NULL,
    at          BIGINT NOT NULL,
    actor       TEXT NOT NULL,
    note        BOOLEAN NOT NULL,
    text        TEXT NOT NULL
);
CREATE INDEX order_log_by_order ON order_log (order_uuid, seq);

CREATE TABLE invoice_numbers (
    merchant_id TEXT PRIMARY KEY REFERENCES merchants (id),
    last        BIGINT NOT NULL
);

CREATE TABLE invoices (
    seq         SERIAL_KEY,
    id          TEXT NOT NULL UNIQUE,
    merchant_id TEXT NOT NULL,
    order_uuid  TEXT NOT NULL REFERENCES orders (uuid),
    number      BIGINT NOT NULL,
    kind        TEXT NOT NULL,
    status      TEXT NOT NULL,
    open        BOOLEAN NOT NULL,
    overdue     BOOLEAN NOT NULL,
    currency    TEXT NOT NULL,
    total       BIGINT NOT NULL,
    outstanding BIGINT NOT NULL CONSTRAINT invoices_outstanding CHECK (outstanding BETWEEN 0 AND total),
    written_off BIGINT NOT NULL,
    due_at      BIGINT NOT NULL,
    created_at  BIGINT NOT NULL,
    closed_at   BIGINT NOT NULL,
    doc         TEXT NOT NULL
);
CREATE UNIQUE INDEX invoices_by_number ON invoices (merchant_id, number) WHERE number > 0;
CREATE INDEX invoices_by_merchant ON invoices (merchant_id, seq);
CREATE INDEX invoices_by_status ON invoices (merchant_id, status, seq);
CREATE INDEX invoices_by_order ON invoices (order_uuid, seq);
CREATE INDEX invoices_open ON invoices (merchant_id, order_uuid) WHERE open;

-- Charges, payments by hand, and refunds.
CREATE TABLE payments (
    seq          SERIAL_KEY,
    merchant_id  TEXT NOT NULL,
    order_uuid   TEXT NOT NULL REFERENCES orders (uuid),
    n            INTEGER NOT NULL, -- its place within the order
    id           TEXT NOT NULL,
    refund       BOOLEAN NOT NULL,
    status       TEXT NOT NULL,
    unresolved   BOOLEAN NOT NULL,
    strike       BOOLEAN NOT NULL, -- a declined automatic attempt
    source       TEXT NOT NULL,
    currency     TEXT NOT NULL,
    amount       BIGINT NOT NULL CONSTRAINT payments_amount CHECK (amount > 0),
    refunded     BIGINT NOT NULL CONSTRAINT payments_refunded CHECK (refunded BETWEEN 0 AND amount),
    token        TEXT NOT NULL,
    last4        TEXT NOT NULL,
    processor_id TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    settled_at   BIGINT NOT NULL,
    reversed_at  BIGINT NOT NULL,
    doc          TEXT NOT NULL,
    UNIQUE (order_uuid, n),
    UNIQUE (merchant_id, id, refund)
);
-- The last line of defence against charging twice.
CREATE UNIQUE INDEX payments_one_unresolved_charge ON payments (order_uuid) WHERE unresolved AND NOT refund;
CREATE INDEX payments_unresolved ON payments (merchant_id, order_uuid) WHERE unresolved;
CREATE INDEX payments_by_merchant ON payments (merchant_id, seq);
CREATE INDEX payments_by_status ON payments (merchant_id, status, seq);
CREATE INDEX payments_by_settlement ON payments (merchant_id, settled_at) WHERE settled_at > 0;
CREATE INDEX payments_by_processor_id ON payments (merchant_id, processor_id) WHERE processor_id <> '';
CREATE INDEX payments_strikes ON payments (merchant_id, token, created_at) WHERE strike;

-- Prices, plans and coupons.
CREATE TABLE catalogue (
    seq         SERIAL_KEY,
    merchant_id TEXT NOT NULL REFERENCES merchants (id),
    kind        TEXT NOT NULL,
    id          TEXT NOT NULL,
    name        TEXT NOT NULL, -- in lower case, for search
    archived    BOOLEAN NOT NULL,
    doc         TEXT NOT NULL,
    UNIQUE (merchant_id, kind, id)
);

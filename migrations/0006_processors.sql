-- A merchant's own Stripe account. The key and the secret are encrypted.
CREATE TABLE stripe_accounts (
    merchant_id    TEXT PRIMARY KEY REFERENCES merchants (id),
    secret_key     TEXT NOT NULL,
    webhook_secret TEXT NOT NULL,
    account_id     TEXT NOT NULL,
    account_name   TEXT NOT NULL,
    debits         TEXT NOT NULL, -- the kinds that Checkout offers, separated by spaces
    heard_at       BIGINT NOT NULL -- roughly when the last webhook came
);

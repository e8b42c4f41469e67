package database

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// limitFreezes has PostgreSQL end the transaction of a node that is frozen or
// cut off, whose locks would hold up the other nodes for ever. The first setting
// covers a node that stops asking, and the second one that stops reading. A
// value from the URL or the server's configuration stands. They are set after
// connecting because a pooler may refuse them as start-up parameters.
func limitFreezes(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, `SELECT set_config(name, '30s', false)
		FROM (VALUES ('idle_in_transaction_session_timeout'), ('tcp_user_timeout')) AS limits (name)
		WHERE current_setting(name, true) = '0'`)
	return err
}

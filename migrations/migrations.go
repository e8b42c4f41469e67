// Package migrations embeds the database schema.
package migrations

import "embed"

// Files holds the migrations, which apply in name order.
//
//go:embed *.sql
var Files embed.FS

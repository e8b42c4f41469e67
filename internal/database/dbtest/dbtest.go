// Package dbtest gives each test an empty database of its own.
package dbtest

import (
	"context"
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/ids"
)

// Source names an empty database: a schema on the server in
// DUEBOOK_TEST_POSTGRES if that is set, and else a SQLite file. `npm test` runs
// the tests once each way.
func Source(t testing.TB) string {
	t.Helper()
	server := os.Getenv("DUEBOOK_TEST_POSTGRES")
	if server == "" {
		return filepath.Join(t.TempDir(), "duebook.db")
	}
	schema := ids.New("test")
	run(t, server, "CREATE SCHEMA ?", schema)
	t.Cleanup(func() { run(t, server, "DROP SCHEMA ? CASCADE", schema) })

	u, err := url.Parse(server)
	if err != nil {
		t.Fatal(err)
	}
	query := u.Query()
	query.Set("search_path", schema)
	u.RawQuery = query.Encode()
	return u.String()
}

// Open opens Source and closes it when the test ends.
func Open(t testing.TB) *database.DB {
	t.Helper()
	db, err := database.Open(t.Context(), Source(t))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	return db
}

func run(t testing.TB, server, statement, schema string) {
	t.Helper()
	ctx := context.WithoutCancel(t.Context()) // clean-up runs after the test's context ends
	db, err := database.Open(ctx, server)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = db.Close() }()
	if _, err := db.Write.ExecContext(ctx, statement, bun.Ident(schema)); err != nil {
		t.Fatal(err)
	}
}

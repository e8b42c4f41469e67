package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"duebook/internal/database"
	"duebook/internal/database/dbtest"
)

// The benchmark checks for itself that every renewal happened. This keeps it
// working, and asserts no time.
func TestEveryRowIsMeasuredAtATinySize(t *testing.T) {
	o := options{binary: filepath.Join(t.TempDir(), "duebook"), orders: 100, periods: 2, runs: 1, requests: 2}
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", o.binary, "../../cmd/duebook").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	rows := 24
	if database.IsPostgresURL(dbtest.Source(t)) {
		o.postgres, rows = os.Getenv("DUEBOOK_TEST_POSTGRES"), 25
	}
	var table strings.Builder
	if err := run(t.Context(), o, &table); err != nil {
		t.Fatalf("%v\n%s", err, &table)
	}
	if got := strings.Count(table.String(), "\n| ") - 1; got != rows {
		t.Errorf("the table has %d rows, want %d:\n%s", got, rows, &table)
	}
}

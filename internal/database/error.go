package database

import (
	"errors"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// IsDuplicate reports whether err is a broken unique constraint.
func IsDuplicate(err error) bool {
	e, ok := errors.AsType[*sqlite.Error](err)
	return postgresCode(err) == "23505" ||
		ok && (e.Code() == sqlite3.SQLITE_CONSTRAINT_UNIQUE || e.Code() == sqlite3.SQLITE_CONSTRAINT_PRIMARYKEY)
}

// IsDeadlock reports whether PostgreSQL ended a transaction that can be run again.
func IsDeadlock(err error) bool { return postgresCode(err) == "40P01" }

// IsFull reports whether a write failed for want of disk space.
func IsFull(err error) bool {
	return postgresCode(err) == "53100" || sqliteCode(err) == sqlite3.SQLITE_FULL
}

// IsDiskFault reports whether SQLite could not read or write a file, which is
// also how a full disk shows when the log's index must grow.
func IsDiskFault(err error) bool { return sqliteCode(err) == sqlite3.SQLITE_IOERR }

// IsDamaged reports whether SQLite could make no sense of a file.
func IsDamaged(err error) bool {
	return sqliteCode(err) == sqlite3.SQLITE_CORRUPT || sqliteCode(err) == sqlite3.SQLITE_NOTADB
}

func postgresCode(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}

// sqliteCode is the primary result code, without its extension.
func sqliteCode(err error) int {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() & 0xff
	}
	return sqlite3.SQLITE_OK
}

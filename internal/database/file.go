package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"

	sqlite3 "modernc.org/sqlite/lib"
)

// ErrInUse says that another connection has a SQLite file open.
var ErrInUse = errors.New("the database is in use")

func fileURI(path string) string {
	file := url.URL{Path: filepath.ToSlash(path)}
	return "file:" + file.EscapedPath()
}

// onFile runs fn on one connection to a SQLite file that exists.
func onFile(path, options string, fn func(*sql.DB) error) error {
	db, err := sql.Open("sqlite", fileURI(path)+"?"+options)
	if err != nil {
		return err
	}
	db.SetMaxOpenConns(1)
	return errors.Join(fn(db), db.Close())
}

// CopyFile writes one moment of a SQLite database into an empty file, and checks
// the copy. It only reads the source, and holds up none of its writers.
func CopyFile(ctx context.Context, source, empty string) error {
	err := onFile(source, "mode=ro&_pragma=busy_timeout(30000)", func(db *sql.DB) error {
		_, err := db.ExecContext(ctx, "VACUUM INTO ?", empty)
		return err
	})
	if err != nil {
		return err
	}
	return onFile(empty, "mode=ro", func(db *sql.DB) error {
		var verdict string
		if err := db.QueryRowContext(ctx, "PRAGMA quick_check(1)").Scan(&verdict); err != nil || verdict == "ok" {
			return err
		}
		return fmt.Errorf("it is damaged: %s", verdict)
	})
}

// FileHasTable reports whether the file is a SQLite database with the table.
func FileHasTable(ctx context.Context, path, table string) (has bool, err error) {
	err = onFile(path, "mode=ro&_pragma=busy_timeout(30000)", func(db *sql.DB) error {
		return db.QueryRowContext(ctx, "SELECT COUNT(*) > 0 FROM sqlite_schema WHERE name = ?", table).Scan(&has)
	})
	if sqliteCode(err) == sqlite3.SQLITE_NOTADB {
		return false, nil
	}
	return has, err
}

// FoldFile writes a SQLite database's log into it, so that the one file holds
// everything. SQLite allows that only to a file's sole user: any other, even an
// idle server, makes it ErrInUse.
func FoldFile(ctx context.Context, path string) error {
	err := onFile(path, "mode=rw", func(db *sql.DB) error {
		_, err := db.ExecContext(ctx, "PRAGMA journal_mode = DELETE")
		return err
	})
	if sqliteCode(err) == sqlite3.SQLITE_BUSY {
		return ErrInUse
	}
	return err
}

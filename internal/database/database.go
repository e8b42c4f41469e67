// Package database opens SQLite or PostgreSQL with the settings that keep money safe.
package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/dialect/sqlitedialect"
)

// DB is an open database. On SQLite, Write is a single connection, so using it
// while inside one of its transactions blocks for ever. On PostgreSQL, Write
// and Read are the same pool.
type DB struct {
	Write *bun.DB
	Read  *bun.DB
	// Source is what Open was given.
	Source string
}

// IsPostgresURL reports whether the source names PostgreSQL rather than a file.
func IsPostgresURL(source string) bool {
	return strings.HasPrefix(source, "postgres://") || strings.HasPrefix(source, "postgresql://")
}

// Open connects to a postgres:// URL, or to the SQLite file at a path.
func Open(ctx context.Context, source string) (*DB, error) {
	open := openSQLite
	if IsPostgresURL(source) {
		open = openPostgres
	}
	db, err := open(source)
	if err != nil {
		return nil, fmt.Errorf("open the database: %w", err)
	}
	if err := db.Write.PingContext(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("reach the database: %w", err), db.Close())
	}
	return db, nil
}

func openPostgres(source string) (*DB, error) {
	config, err := pgx.ParseConfig(source)
	if err != nil {
		return nil, err
	}
	// bun writes values into the SQL, so no statement is worth preparing.
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	pool := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(limitFreezes))
	pool.SetMaxOpenConns(20)
	pool.SetMaxIdleConns(20)
	db := bun.NewDB(pool, pgdialect.New())
	return &DB{Write: db, Read: db, Source: source}, nil
}

func openSQLite(path string) (*DB, error) {
	dsn := fileURI(path) + "?_pragma=busy_timeout(30000)&_pragma=foreign_keys(1)"
	const durable = "&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_txlock=immediate"
	// A batch's pages fit in this cache, so each is written once; and a page that
	// several batches touch is copied from the log once.
	const batched = "&_pragma=cache_size(-8000)&_pragma=temp_store(MEMORY)&_pragma=wal_autocheckpoint(8000)"
	writer, err := sql.Open("sqlite", dsn+durable+batched)
	if err != nil {
		return nil, err
	}
	writer.SetMaxOpenConns(1)
	readers, err := sql.Open("sqlite", dsn+"&_pragma=query_only(1)")
	if err != nil {
		return nil, errors.Join(err, writer.Close())
	}
	readers.SetMaxOpenConns(8)
	readers.SetMaxIdleConns(8)
	return &DB{
		Write:  bun.NewDB(writer, sqlitedialect.New()),
		Read:   bun.NewDB(readers, sqlitedialect.New()),
		Source: path,
	}, nil
}

// Postgres reports which engine this is.
func (db *DB) Postgres() bool { return IsPostgresURL(db.Source) }

// Close closes every connection.
func (db *DB) Close() error {
	if db.Read == db.Write {
		return db.Write.Close()
	}
	return errors.Join(db.Read.Close(), db.Write.Close())
}

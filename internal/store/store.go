// Package store holds all of Duebook's SQL. Every query on a merchant's data
// takes the merchant's id.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/fault"
	"duebook/migrations"
)

// Store reads through its Queries and writes through InTx.
type Store struct {
	Queries
	DB *database.DB

	background *turns
}

// Queries are the reads, which work inside a transaction and outside one.
type Queries struct {
	db       bun.IDB
	postgres bool
}

// Tx is a write transaction. Writes are its methods, so none can happen
// outside one. Inside it, read through it and never through the Store.
type Tx struct {
	Queries
	// SQL is the same transaction, for River.
	SQL *sql.Tx
}

// ErrDiskFull is the failure of any write while the database has no room.
var ErrDiskFull = fault.New(fault.Unavailable, "Duebook cannot store anything, because its disk is full. Please try again later.")

// New migrates the database and returns a store on it.
func New(ctx context.Context, db *database.DB) (*Store, error) {
	if err := db.Migrate(ctx, "migrations", migrations.Files); err != nil {
		return nil, err
	}
	return &Store{Queries: Queries{db: db.Read, postgres: db.Postgres()}, DB: db, background: newTurns(db.Postgres())}, nil
}

// InTx runs fn in a transaction and commits it unless fn fails. A transaction
// that loses a deadlock is run again, so fn must have no other effect.
func (s *Store) InTx(ctx context.Context, fn func(*Tx) error) error {
	for try := 1; ; try++ {
		err := s.DB.Write.RunInTx(ctx, nil, func(_ context.Context, tx bun.Tx) error {
			return fn(&Tx{Queries: Queries{db: tx, postgres: s.postgres}, SQL: tx.Tx})
		})
		if database.IsFull(err) {
			return fmt.Errorf("%w (%w)", ErrDiskFull, err)
		}
		if try == 3 || !database.IsDeadlock(err) {
			return err
		}
	}
}

// forUpdate locks the selected rows. SQLite has one writer and needs no lock.
func (tx *Tx) forUpdate(q *bun.SelectQuery) *bun.SelectQuery {
	if tx.postgres {
		return q.For("UPDATE")
	}
	return q
}

// found turns a missing row into a NotFound that names what was sought.
func found(err error, noun string) error {
	if errors.Is(err, sql.ErrNoRows) {
		return notFound(noun)
	}
	return err
}

func notFound(noun string) error { return fault.New(fault.NotFound, "There is no such %s.", noun) }

// Snapshot runs reads against one moment of the database, so that an order and
// its records agree even while it is being billed.
func (s *Store) Snapshot(ctx context.Context, fn func(Queries) error) error {
	var options *sql.TxOptions
	if s.postgres {
		options = &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}
	}
	return s.DB.Read.RunInTx(ctx, options, func(_ context.Context, tx bun.Tx) error {
		return fn(Queries{db: tx, postgres: s.postgres})
	})
}

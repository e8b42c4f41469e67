package main

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
)

// writer writes copies with prepared statements: a row at a time on SQLite,
// where a call is cheap, and many at once on PostgreSQL, where it is a round trip.
type writer struct {
	copier
	db       *sql.DB
	postgres bool
	prepared map[string]*sql.Stmt
}

// maxParameters is under PostgreSQL's limit for one statement.
const maxParameters = 30_000

// write copies the steps for orders from..to in one transaction.
func (w *writer) write(ctx context.Context, steps []rows, from, to int, first func(*sql.Tx) error) error {
	type call struct {
		stmt *sql.Stmt
		args []any
	}
	var calls []call
	for _, r := range steps {
		var args []any
		for i := from; i < to; i++ {
			for _, values := range r.values {
				for _, v := range values {
					args = append(args, w.value(v, i))
				}
			}
		}
		each := len(r.columns)
		if w.postgres {
			each *= maxParameters / each
		}
		var stmt *sql.Stmt
		for chunk := range slices.Chunk(args, each) {
			if stmt == nil || len(chunk) != each {
				var err error
				if stmt, err = w.statement(ctx, r, len(chunk)/len(r.columns)); err != nil { //nolint:sqlclosecheck // closed with the database
					return err
				}
			}
			calls = append(calls, call{stmt, chunk})
		}
	}
	tx, err := w.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if first != nil {
		if err := first(tx); err != nil {
			return err
		}
	}
	bound := map[*sql.Stmt]*sql.Stmt{}
	for _, c := range calls {
		if bound[c.stmt] == nil {
			bound[c.stmt] = tx.StmtContext(ctx, c.stmt)
		}
		if _, err := bound[c.stmt].Exec(c.args...); err != nil { //nolint:noctx // a context costs the SQLite driver a goroutine for each call
			return err
		}
	}
	return tx.Commit()
}

func (w *writer) statement(ctx context.Context, r rows, count int) (*sql.Stmt, error) {
	key := fmt.Sprint(r.name, r.update, count)
	if stmt := w.prepared[key]; stmt != nil {
		return stmt, nil
	}
	var b strings.Builder
	fmt.Fprintf(&b, "INSERT INTO %s (%s) VALUES ", r.name, strings.Join(r.columns, ", "))
	for p := range count * len(r.columns) {
		switch {
		case p == 0:
			b.WriteString("(")
		case p%len(r.columns) == 0:
			b.WriteString("), (")
		default:
			b.WriteString(", ")
		}
		if w.postgres {
			fmt.Fprintf(&b, "$%d", p+1)
		} else {
			b.WriteString("?")
		}
	}
	b.WriteString(")")
	for i, column := range r.update {
		if i == 0 {
			fmt.Fprintf(&b, " ON CONFLICT (%s) DO UPDATE SET ", r.key)
		} else {
			b.WriteString(", ")
		}
		fmt.Fprintf(&b, "%s = EXCLUDED.%[1]s", column)
	}
	stmt, err := w.db.PrepareContext(ctx, b.String())
	w.prepared[key] = stmt
	return stmt, err
}

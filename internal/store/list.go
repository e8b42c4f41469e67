package store

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/uptrace/bun"

	"duebook/internal/fault"
)

// CountCap is where a list stops counting, so that a long one costs no more than a short one.
const CountCap = 1000

// Paging chooses one page of a list.
type Paging struct {
	Limit int
	// After is the Next of the page before. Offset skips rows instead, as /n1 does.
	After  string
	Offset int
	// Descending turns the sort round; by creation, that is newest first.
	Descending bool
	Count      Counting
}

// Counting is how far a list is counted.
type Counting int

// The choices.
const (
	NoCount Counting = iota
	CappedCount
	ExactCount
)

// Page is one page of a list.
type Page[T any] struct {
	Items []T
	Next  string // empty on the last page
	Total int
	// Capped says that there are more than Total.
	Capped bool
}

// listing is a list's query, sorted by an optional integer column and then by seq.
type listing[Row any] struct {
	query *bun.SelectQuery
	alias string
	sort  string
	// key returns a row's value of sort, and its seq.
	key func(*Row) (int64, int64)
}

func (l listing[Row]) page(ctx context.Context, db bun.IDB, p Paging) (page Page[Row], err error) {
	if p.Count != NoCount {
		rows := l.query.Clone().ExcludeColumn("*").ColumnExpr("1")
		if p.Count == CappedCount {
			rows.Limit(CountCap + 1)
		}
		if err := db.NewRaw("SELECT COUNT(*) FROM (?) AS counted", rows).Scan(ctx, &page.Total); err != nil {
			return page, err
		}
		if page.Capped = p.Count == CappedCount && page.Total > CountCap; page.Capped {
			page.Total = CountCap
		}
	}
	seq, direction, beyond := l.alias+".seq", " ASC", ">"
	if p.Descending {
		direction, beyond = " DESC", "<"
	}
	if l.sort != "" {
		l.query.OrderExpr(l.sort + direction)
	}
	l.query.OrderExpr(seq + direction).Limit(int64(p.Limit) + 1).Offset(int64(p.Offset))
	if p.After != "" {
		value, last, err := parsePageKey(p.After)
		if err != nil {
			return page, err
		}
		if l.sort == "" {
			l.query.Where(seq+beyond+"?", last)
		} else {
			l.query.Where("("+l.sort+", "+seq+")"+beyond+"(?, ?)", value, last)
		}
	}
	if err := l.query.Scan(ctx, &page.Items); err != nil {
		return page, err
	}
	if len(page.Items) > p.Limit {
		if page.Items = page.Items[:p.Limit]; p.Limit > 0 {
			value, last := l.key(&page.Items[p.Limit-1])
			page.Next = fmt.Sprintf("%d_%d", value, last)
		}
	}
	return page, nil
}

func parsePageKey(key string) (value, seq int64, err error) {
	first, second, _ := strings.Cut(key, "_")
	if value, err = strconv.ParseInt(first, 10, 64); err == nil {
		seq, err = strconv.ParseInt(second, 10, 64)
	}
	if err != nil {
		return 0, 0, fault.Field("last_key", "Must be the last_key of the page before.")
	}
	return value, seq, nil
}

func withItems[Row, Item any](page Page[Row], items []Item) Page[Item] {
	return Page[Item]{Items: items, Next: page.Next, Total: page.Total, Capped: page.Capped}
}

func whereAny[T ~string](q *bun.SelectQuery, column string, values []T) {
	if len(values) > 0 {
		q.Where(column+" IN (?)", list(values))
	}
}

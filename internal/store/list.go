package store

import (
	"context"
	"fmt"
	"slices"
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
	// After is the Next or Previous of another page. Offset skips rows instead, as /n1 does.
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
	// Next is empty on the last page, and Previous on the first.
	Next, Previous string
	Total          int
	// Capped says that there are more than Total.
	Capped bool
}

// listing is a list's query, sorted by an optional column and then by seq.
type listing[Row any] struct {
	query *bun.SelectQuery
	alias string
	seq   func(*Row) int64
	sort  string
	// A row's value of sort comes from number or, for a column of text, from text.
	number func(*Row) int64
	text   func(*Row) string
}

// backwards marks the key of the page that ends just before a row.
const backwards = "~"

func (l listing[Row]) page(ctx context.Context, db bun.IDB, p Paging) (page Page[Row], err error) {
	if page.Total, page.Capped, err = l.count(ctx, db, p.Count); err != nil {
		return page, err
	}
	key, back := strings.CutPrefix(p.After, backwards)
	direction, beyond := " ASC", ">"
	if p.Descending != back {
		direction, beyond = " DESC", "<"
	}
	if l.sort != "" {
		l.query.OrderExpr(l.sort + direction)
	}
	l.query.OrderExpr(l.alias + ".seq" + direction).Limit(int64(p.Limit) + 1).Offset(int64(p.Offset))
	if p.After != "" {
		if err := l.startFrom(key, beyond); err != nil {
			return page, err
		}
	}
	if err := l.query.Scan(ctx, &page.Items); err != nil {
		return page, err
	}
	later, earlier := len(page.Items) > p.Limit, p.After != ""
	if page.Items = page.Items[:min(p.Limit, len(page.Items))]; back {
		slices.Reverse(page.Items)
		later, earlier = earlier, later
	}
	if later && len(page.Items) > 0 {
		page.Next = l.key(&page.Items[len(page.Items)-1])
	}
	if earlier && len(page.Items) > 0 {
		page.Previous = backwards + l.key(&page.Items[0])
	}
	return page, nil
}

func (l listing[Row]) count(ctx context.Context, db bun.IDB, how Counting) (n int, capped bool, err error) {
	if how == NoCount {
		return 0, false, nil
	}
	rows := l.query.Clone().ExcludeColumn("*").ColumnExpr("1")
	if how == CappedCount {
		rows.Limit(CountCap + 1)
	}
	err = db.NewRaw("SELECT COUNT(*) FROM (?) AS counted", rows).Scan(ctx, &n)
	if how == CappedCount && n > CountCap {
		return CountCap, true, err
	}
	return n, false, err
}

func (l listing[Row]) key(row *Row) string {
	var value any = 0
	if l.text != nil {
		value = l.text(row)
	} else if l.number != nil {
		value = l.number(row)
	}
	return fmt.Sprintf("%v_%d", value, l.seq(row))
}

// startFrom keeps the rows that are beyond a key: ">" or "<".
func (l listing[Row]) startFrom(key, beyond string) error {
	var value any
	var seq int64
	var err error
	if at := strings.LastIndex(key, "_"); l.text != nil && at >= 0 {
		value = storable(key[:at])
		_, seq, err = parsePageKey("0" + key[at:])
	} else {
		value, seq, err = parsePageKey(key)
	}
	if l.sort == "" {
		l.query.Where(l.alias+".seq"+beyond+"?", seq)
	} else {
		l.query.Where("("+l.sort+", "+l.alias+".seq)"+beyond+"(?, ?)", value, seq)
	}
	return err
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
	return Page[Item]{Items: items, Next: page.Next, Previous: page.Previous, Total: page.Total, Capped: page.Capped}
}

func whereAny[T ~string](q *bun.SelectQuery, column string, values []T) {
	if len(values) > 0 {
		q.Where(column+" IN (?)", list(values))
	}
}

// whereSet narrows a query to rows whose column has the value, unless that is empty.
func whereSet(q *bun.SelectQuery, column, value string) {
	if value != "" {
		q.Where("? = ?", bun.Safe(column), storable(value))
	}
}

// whereContains narrows a query to rows whose expression holds the text in any
// letter case, unless that is empty. It reads every row, so it suits only short tables and rare use.
func whereContains(q *bun.SelectQuery, expression, text string) {
	if text != "" {
		q.Where("lower(?) LIKE lower(?) ESCAPE '!'", bun.Safe(expression), containing(text))
	}
}

// containing is a pattern for LIKE, with ! as its escape.
func containing(text string) string {
	return "%" + strings.NewReplacer("!", "!!", "%", "!%", "_", "!_").Replace(storable(text)) + "%"
}

package main

import (
	"context"
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"duebook/internal/ids"
)

// The seed and both baselines write copies of the rows that the real engine
// wrote for one order, so they follow the schema without repeating it.

// table says how to tell a table's rows apart.
type table struct{ name, key string }

var (
	seedTables = []table{
		{"customers", "id"}, {"methods", "merchant_id, token"}, {"orders", "uuid"},
		{"order_customers", "order_uuid, position"}, {"search_terms", "owner, term"},
		{"invoices", "id"}, {"payments", "order_uuid, n"}, {"events", "id"}, {"messages", "id"},
		{"snapshots", "id"}, {"deliveries", "id"},
	}
	sandboxTables = []table{{"sandbox_methods", "token"}}
)

// rows are a table's rows, to be inserted or, if update is set, written over existing ones.
type rows struct {
	table
	columns []string
	values  [][]any
	update  []string
}

func readRows(ctx context.Context, db *sql.DB, tables []table) ([]rows, error) {
	all := make([]rows, len(tables))
	for i, t := range tables {
		var err error
		if all[i], err = readTable(ctx, db, t); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func readTable(ctx context.Context, db *sql.DB, t table) (rows, error) {
	result, err := db.QueryContext(ctx, "SELECT * FROM "+t.name+" ORDER BY 1") //nolint:gosec // our own table names
	if err != nil {
		return rows{}, err
	}
	defer func() { _ = result.Close() }()
	columns, err := result.Columns()
	if err != nil {
		return rows{}, err
	}
	skip := 0
	if columns[0] == "seq" {
		skip = 1
	}
	r := rows{table: t, columns: columns[skip:]}
	for result.Next() {
		values, pointers := make([]any, len(columns)), make([]any, len(columns))
		for i := range values {
			pointers[i] = &values[i]
		}
		if err := result.Scan(pointers...); err != nil {
			return rows{}, err
		}
		r.values = append(r.values, values[skip:])
	}
	return r, result.Err()
}

func (r rows) keyOf(values []any) (key string) {
	for column := range strings.SplitSeq(r.key, ", ") {
		key += fmt.Sprint(values[slices.Index(r.columns, column)], "|")
	}
	return key
}

// changes are the inserts and updates that lead from one state to the next.
func changes(before, after []rows) (steps []rows) {
	for i, now := range after {
		old := map[string][]any{}
		for _, values := range before[i].values {
			old[now.keyOf(values)] = values
		}
		inserts := rows{table: now.table, columns: now.columns}
		updates := inserts
		for _, values := range now.values {
			was, existed := old[now.keyOf(values)]
			if !existed {
				inserts.values = append(inserts.values, values)
			} else if !slices.Equal(was, values) {
				updates.values = append(updates.values, values)
				for c, column := range now.columns {
					if was[c] != values[c] && !slices.Contains(updates.update, column) {
						updates.update = append(updates.update, column)
					}
				}
			}
		}
		steps = append(steps, updates, inserts)
	}
	return slices.DeleteFunc(steps, func(r rows) bool { return len(r.values) == 0 })
}

// own matches whatever in a row belongs to the one order.
var own = regexp.MustCompile(`(inv|evt|msg|dlv|snap|cus|tok|ch)_[0-9a-f]{24,32}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|` +
	`AUTOPAY-\w+-[0-9a-f]{28}|"number":\d+|zz[a-z]+`)

// text is a value cut at the parts that differ between copies, which are at the odd places.
type text []string

// invoiceNumber is a value of the column invoices.number.
type invoiceNumber int64

// compile finds, once, what each copy must change.
func compile(all []rows) []rows {
	all = slices.Clone(all)
	for i, r := range all {
		all[i].values = make([][]any, len(r.values))
		for j, values := range r.values {
			all[i].values[j] = slices.Clone(values)
			for c, value := range values {
				if n, ok := value.(int64); ok && r.columns[c] == "number" {
					all[i].values[j][c] = invoiceNumber(n)
				} else if s, ok := value.(string); ok && own.MatchString(s) {
					all[i].values[j][c] = cut(s)
				}
			}
		}
	}
	return all
}

func cut(s string) (parts text) {
	from := 0
	for _, m := range own.FindAllStringIndex(s, -1) {
		parts, from = append(parts, s[from:m[0]], s[m[0]:m[1]]), m[1]
	}
	return append(parts, s[from:])
}

// copier makes the rows of the i-th of so many orders. The original keeps the
// first invoice numbers.
type copier struct{ orders, taken int }

func (c copier) number(n int64, i int) int64 {
	return int64(c.taken) + (n-1)*int64(c.orders) + int64(i) + 1
}

func (c copier) value(v any, i int) any {
	switch v := v.(type) {
	case invoiceNumber:
		return c.number(int64(v), i)
	case text:
		var b strings.Builder
		for k, part := range v {
			if k%2 == 1 {
				part = c.rename(part, i)
			}
			b.WriteString(part)
		}
		return b.String()
	}
	return v
}

// rename keeps an id as ordered or as scattered as the real ones are.
func (c copier) rename(s string, i int) string {
	switch {
	case s == "zzfirst":
		return word(i % 300)
	case strings.HasPrefix(s, "zz"):
		return s[2:3] + word(i)
	case strings.HasPrefix(s, `"`):
		n, _ := strconv.ParseInt(s[len(`"number":`):], 10, 64) // the pattern admits only digits
		return `"number":` + strconv.FormatInt(c.number(n, i), 10)
	case strings.HasPrefix(s, "inv_"), strings.HasPrefix(s, "AUTOPAY"):
		return fmt.Sprintf("%s%06x%s", s[:len(s)-18], i, ids.Digest(12, s, strconv.Itoa(i)))
	}
	return fmt.Sprintf("%s%06x%s", s[:len(s)-12], i, s[len(s)-6:])
}

// word is a name that stands for the number alone.
func word(n int) string {
	const consonants, vowels = "bdfgklmnprstvz", "aeiou"
	var b []byte
	for range 3 {
		b = append(b, consonants[n%14], vowels[n/14%5])
		n /= 70
	}
	return string(b)
}

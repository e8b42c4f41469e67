package dashboard

import (
	"context"
	"iter"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/figures"
	"duebook/internal/money"
	"duebook/internal/store"
	views "duebook/views/dashboard"
	"duebook/views/ui"
)

const (
	rowsPerPage  = 25
	rowsPerFetch = 500
)

// source is a list with its filters set. The pages, the search and the exports
// each ask it for the rows that they need.
type source[T any] func(ctx context.Context, after string, limit int, count store.Counting) (views.List[T], error)

// page is the page that an address asks for. A key that makes no sense, or
// whose rows have since left the list, means the first.
func (s source[T]) page(ctx context.Context, f *ui.Form) (views.List[T], error) {
	list, err := s(ctx, f.Get(ui.AfterParam), rowsPerPage, store.CappedCount)
	if fault.Is(err, fault.Invalid) || (err == nil && len(list.Items) == 0 && list.Paging.Count > 0) {
		return s(ctx, "", rowsPerPage, store.CappedCount)
	}
	return list, err
}

func (s source[T]) first(ctx context.Context, n int) (views.List[T], error) {
	return s(ctx, "", n, store.NoCount)
}

// all holds one batch at a time, and no transaction between them.
func (s source[T]) all(ctx context.Context) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for after := ""; ; {
			list, err := s(ctx, after, rowsPerFetch, store.NoCount)
			if err != nil {
				yield(*new(T), err)
				return
			}
			for _, row := range list.Items {
				if !yield(row, nil) {
					return
				}
			}
			if after = list.Paging.Next; after == "" {
				return
			}
		}
	}
}

func listOf[Item, Row any](page store.Page[Item], row func(Item) Row) views.List[Row] {
	list := views.List[Row]{Paging: ui.Paging{Count: page.Total, Capped: page.Capped, Previous: page.Previous, Next: page.Next}}
	for _, item := range page.Items {
		list.Items = append(list.Items, row(item))
	}
	return list
}

func itself[T any](v T) T { return v }

// newestFirst is how a list is sorted unless its address says otherwise.
func newestFirst(f *ui.Form) bool { return f.Get("sort") != "oldest" }

// readSpan reads a list's dates. One that is not a date narrows nothing.
func readSpan(f *ui.Form) figures.Span {
	from, _ := calendar.ParseDate(f.Get("from"))
	to, _ := calendar.ParseDate(f.Get("to"))
	return figures.Span{From: from, To: to}
}

func readOfOrder(f *ui.Form) store.OfOrder {
	return store.OfOrder{Search: f.Get(ui.SearchParam), OrderID: f.Get("order"), CustomerID: f.Get("customer"), Currency: money.Currency(f.Get("currency"))}
}

// readArchived is which customers or catalogue entries to list; nil is all.
func readArchived(f *ui.Form) *bool {
	if f.Get("status") == "all" {
		return nil
	}
	return new(f.Get("status") == "archived")
}

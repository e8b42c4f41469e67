package service

import (
	"context"
	"fmt"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/figures"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

const (
	// LiveFigures is the most orders that are added up while a page waits.
	LiveFigures = 2000
	// reportBatch is how many orders are in memory at once.
	reportBatch = 100
)

// Figures returns the merchant's figures, which the caller must not change. With
// more than LiveFigures orders they are the stored ones, nil until there are
// any, and updating says that newer ones are on their way.
func (s *Service) Figures(ctx context.Context, actor merchant.Actor) (summary *figures.Summary, updating bool, err error) {
	summary, err = read(ctx, s, actor, func(q store.Queries) (*figures.Summary, error) {
		w, err := s.world(ctx, q, actor)
		if err != nil {
			return nil, err
		}
		// Orders keep their rows, so a merchant that has stored figures stays large.
		if stored, err := q.Summary(ctx, actor.MerchantID); err != nil || stored != nil {
			updating = err == nil && w.outdates(stored)
			return stored, err
		}
		n, err := q.CountOrders(ctx, actor.MerchantID, LiveFigures+1)
		if updating = n > LiveFigures; err != nil || updating {
			return nil, err
		}
		return s.liveFigures(ctx, q, w)
	})
	if updating {
		s.summaries.want(actor.MerchantID)
	}
	return summary, updating, err
}

// liveFigures adds the orders up, unless nothing has changed since it last did.
func (s *Service) liveFigures(ctx context.Context, q store.Queries, w *World) (*figures.Summary, error) {
	m := w.Merchant
	orders, err := q.OrdersStamp(ctx, m.ID)
	if err != nil {
		return nil, err
	}
	stamp := fmt.Sprintln(orders, calendar.DateOf(w.Now, m.Zone), m.Clock, m.Zone, m.BillingHour, m.Currency)
	if known := s.summaries.recall(m.ID, stamp, w.wall); known != nil {
		return known, nil
	}
	summary := figures.New(w.Now, m.Zone, m.Currency)
	for after, more := "", true; more; more = after != "" {
		if after, err = addBatch(ctx, q, w, summary, after); err != nil {
			return nil, err
		}
	}
	s.summaries.remember(m.ID, stamp, w.wall, summary)
	return summary, nil
}

// addBatch adds the orders that follow a key, and returns the next key. It reads
// them with their payments from one snapshot, so that a payment made meanwhile
// is either collected or forecast, and never both.
func addBatch(ctx context.Context, q store.Queries, w *World, summary *figures.Summary, after string) (next string, err error) {
	id, starts := w.Merchant.ID, summary.MonthStarts()
	page, err := q.SourceOrders(ctx, id, figures.AllOrders, store.Scope{}, store.Paging{Limit: reportBatch, After: after})
	if err != nil {
		return "", err
	}
	for _, o := range page.Items {
		summary.AddOrder(o, w.Env(o.Currency))
	}
	cash, err := q.Cash(ctx, id, page.Items, starts)
	if err != nil {
		return "", err
	}
	for _, c := range cash {
		summary.Book(c.Currency).Months[c.Month].Cash.Add(c.Cash)
	}
	declined, err := q.DeclinedSince(ctx, id, page.Items, starts[0])
	for _, o := range declined {
		summary.AddFailures(o)
	}
	return page.Next, err
}

// EntryQuery chooses the rows behind a figure.
type EntryQuery struct {
	store.Scope
	Figure figures.Figure
	Span   figures.Span
	After  string
	Limit  int
}

// entryPatience is how long one page of entries may look through orders.
const entryPatience = 3 * time.Second

// FigureEntries lists what a figure is made of. Only running each order's rules
// finds its entries, so a page may be over the limit, or empty and still have a next.
func (s *Service) FigureEntries(ctx context.Context, actor merchant.Actor, query EntryQuery) (store.Page[figures.Entry], error) {
	return read(ctx, s, actor, func(q store.Queries) (found store.Page[figures.Entry], err error) {
		w, err := s.world(ctx, q, actor)
		if err != nil {
			return found, err
		}
		m, figure := w.Merchant, query.Figure
		if figure.Source() == figures.Payments {
			from, before := query.Span.Instants(m.Zone)
			page, err := q.Movements(ctx, m.ID, figure, query.Scope, from, before, store.Paging{Limit: query.Limit, After: query.After})
			for i := 0; i < len(page.Items) && err == nil; i++ {
				found.Items = append(found.Items, figure.Entry(page.Items[i], m.Zone))
			}
			found.Next = page.Next
			return found, err
		}
		found.Next = query.After
		for began := time.Now(); ; {
			page, err := q.SourceOrders(ctx, m.ID, figure.Source(), query.Scope, store.Paging{Limit: reportBatch, After: found.Next})
			for _, o := range page.Items {
				found.Items = append(found.Items, figure.Entries(o, w.Env(o.Currency), query.Span)...)
			}
			if found.Next = page.Next; err != nil || page.Next == "" || len(found.Items) >= query.Limit || time.Since(began) > entryPatience {
				return found, err
			}
		}
	})
}

// Balances returns what each of the customers owes, by currency.
func (s *Service) Balances(ctx context.Context, actor merchant.Actor, customers ...billing.Customer) (map[string][]figures.Balance, error) {
	ids := make([]string, len(customers))
	for i, c := range customers {
		ids[i] = c.ID
	}
	return read(ctx, s, actor, func(q store.Queries) (map[string][]figures.Balance, error) {
		return q.Balances(ctx, actor.MerchantID, ids)
	})
}

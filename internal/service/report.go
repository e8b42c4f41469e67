package service

import (
	"context"
	"fmt"
	"sync"
	"time"

	"duebook/internal/billing"
	"duebook/internal/figures"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/store"
)

const (
	// LiveFigures is the most orders that are added up while a page waits.
	LiveFigures     = 250
	reportBatch     = 500
	summariesQueued = 64
	// Stored figures are good for this long, or for restFactor times as long as
	// they took, so that adding up takes a small share of the server at any size.
	leastRest  = 5 * time.Second
	restFactor = 20
)

// summaryQueue holds the merchants whose figures are wanted, each once.
type summaryQueue struct {
	next   chan string
	wanted sync.Map
}

func (q *summaryQueue) want(merchantID string) {
	if _, already := q.wanted.LoadOrStore(merchantID, true); already {
		return
	}
	select {
	case q.next <- merchantID:
	default:
		q.wanted.Delete(merchantID) // the page asks again
	}
}

// Figures returns the merchant's figures. With more than LiveFigures orders
// they are the stored ones, nil until there are any, and updating says that
// newer ones are on their way.
func (s *Service) Figures(ctx context.Context, actor merchant.Actor) (summary *figures.Summary, updating bool, err error) {
	summary, err = read(ctx, s, actor, func(q store.Queries) (*figures.Summary, error) {
		w, err := s.world(ctx, q, actor)
		if err != nil {
			return nil, err
		}
		n, err := q.CountOrders(ctx, actor.MerchantID, LiveFigures+1)
		if err != nil {
			return nil, err
		}
		if n <= LiveFigures {
			return summarise(ctx, q, w)
		}
		stored, err := q.Summary(ctx, actor.MerchantID)
		updating = err == nil && (stored == nil || w.outdates(stored))
		return stored, err
	})
	if updating {
		s.summaries.want(actor.MerchantID)
	}
	return summary, updating, err
}

func (w *World) outdates(s *figures.Summary) bool {
	rest := max(leastRest, restFactor*s.Took)
	// The second is for a test clock that has been moved.
	return w.wall.Sub(s.ComputedAt) > rest || w.Now.Sub(s.At) > rest+s.Took || s.Zone != w.Merchant.Zone
}

// KeepFigures works out the figures that pages have asked for, until ctx ends.
func (s *Service) KeepFigures(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case id := <-s.summaries.next:
			if err := s.StoreFigures(ctx, id); err != nil && ctx.Err() == nil {
				s.log.ErrorContext(ctx, "could not work out the figures", "merchant", id, "error", err)
			}
			s.summaries.wanted.Delete(id)
		}
	}
}

// StoreFigures works out a merchant's figures and stores them.
func (s *Service) StoreFigures(ctx context.Context, merchantID string) (err error) {
	defer func() {
		if r := recover(); r != nil { // one bad order must not stop the server
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	actor, began := merchant.System(merchantID), time.Now()
	summary, err := read(ctx, s, actor, func(q store.Queries) (*figures.Summary, error) {
		w, err := s.world(ctx, q, actor)
		if err != nil {
			return nil, err
		}
		return summarise(ctx, q, w)
	})
	if err != nil {
		return err
	}
	summary.ComputedAt, summary.Took = s.wall(), time.Since(began)
	return s.store.InTx(context.WithoutCancel(ctx), func(tx *store.Tx) error { return tx.SaveSummary(context.WithoutCancel(ctx), merchantID, summary) })
}

// summarise reads one snapshot, so a payment made meanwhile is either collected or forecast, never both.
func summarise(ctx context.Context, q store.Queries, w *World) (*figures.Summary, error) {
	m := w.Merchant
	summary := figures.New(w.Now, m.Zone, m.Currency)
	for p := (store.Paging{Limit: reportBatch}); ; {
		page, err := q.ListOrders(ctx, m.ID, store.OrderFilter{Paging: p})
		if err != nil {
			return nil, err
		}
		for _, o := range page.Items {
			summary.AddOrder(o, w.Env(o.Currency))
		}
		if p.After = page.Next; p.After == "" {
			break
		}
	}
	for i := range figures.ThisMonth + 1 {
		from, before := summary.Books[0].Months[i].Instants(m.Zone)
		cash, err := q.Cash(ctx, m.ID, from, before)
		if err != nil {
			return nil, err
		}
		for currency, moved := range cash {
			summary.Book(currency).Months[i].Cash = moved
		}
	}
	from, before := summary.Past().Instants(m.Zone)
	for p := (store.Paging{Limit: reportBatch}); ; {
		page, err := q.Failures(ctx, m.ID, from, before, p)
		if err != nil {
			return nil, err
		}
		for _, f := range page.Items {
			summary.AddFailure(f)
		}
		if p.After = page.Next; p.After == "" {
			return summary, nil
		}
	}
}

// Figure names a figure that is made of orders.
type Figure string

// The figures.
const (
	FigureForecast Figure = "forecast"
	FigureMRR      Figure = "mrr"
	FigureStarted  Figure = "started"
	FigureEnded    Figure = "ended"
	FigureFailed   Figure = "failed"
)

// EntryQuery chooses the rows behind a figure.
type EntryQuery struct {
	Figure   Figure
	Currency money.Currency
	Span     figures.Span
	After    string
	Limit    int
}

// entryScan is how many orders one page of entries may look through.
const entryScan = 5000

// FigureEntries lists the orders behind a figure. A page may be short, or even
// empty, and still have a next: only running each order's rules finds them.
func (s *Service) FigureEntries(ctx context.Context, actor merchant.Actor, query EntryQuery) (store.Page[figures.Entry], error) {
	return read(ctx, s, actor, func(q store.Queries) (found store.Page[figures.Entry], err error) {
		w, err := s.world(ctx, q, actor)
		if err != nil {
			return found, err
		}
		found.Next = query.After
		for seen := 0; seen < entryScan && len(found.Items) < query.Limit; seen += query.Limit {
			page, err := entries(ctx, q, w, query, store.Paging{Limit: query.Limit, After: found.Next})
			if found.Items, found.Next = append(found.Items, page.Items...), page.Next; err != nil || page.Next == "" {
				return found, err
			}
		}
		return found, nil
	})
}

func entries(ctx context.Context, q store.Queries, w *World, query EntryQuery, p store.Paging) (found store.Page[figures.Entry], err error) {
	m := w.Merchant
	filter, entry := store.OrderFilter{Currency: query.Currency, Types: []billing.Type{billing.Subscription}, Paging: p}, figures.Recurring
	switch query.Figure {
	case FigureFailed:
		from, before := query.Span.Instants(m.Zone)
		page, err := q.Failures(ctx, m.ID, from, before, p)
		for _, f := range page.Items {
			if f.Order.Currency == query.Currency {
				found.Items = append(found.Items, f.Entry(m.Zone))
			}
		}
		found.Next = page.Next
		return found, err
	case FigureForecast:
		filter.Types, entry = nil, figures.Expected
	case FigureStarted:
		entry = figures.Started
	case FigureEnded:
		entry = figures.Ended
	case FigureMRR:
	}
	page, err := q.ListOrders(ctx, m.ID, filter)
	for _, o := range page.Items {
		if e, ok := entry(o, w.Env(o.Currency), query.Span); ok {
			found.Items = append(found.Items, e)
		}
	}
	found.Next = page.Next
	return found, err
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

package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"duebook/internal/app"
	"duebook/internal/database"
	"duebook/internal/links"
	"duebook/internal/merchant"
)

var pageNames = []string{"Overview", "Orders, searched", "Orders, filtered", "Orders, a late page", "Order", "the invoice page"}

// page is the address of a page for the n-th request.
func (d *dataset) page(name string, n int) string {
	i := n * 7919 % d.orders
	switch name {
	case "Orders, searched":
		return "/orders?q=" + d.rename("zzlast", i)
	case "Orders, filtered":
		return "/orders?kind=subscription&status=active&sort=next"
	case "Orders, a late page":
		return fmt.Sprintf("/orders?after=0_%d", d.orders/10)
	case "Order":
		return "/orders/" + d.rename(d.original.ID, i)
	case "the invoice page":
		return strings.TrimPrefix(links.New("http://host", secret).Invoice(d.rename(d.original.UUID, i), true), "http://host")
	}
	return "/"
}

func (d *dataset) timePage(ctx context.Context, s *server, name string, n int) (float64, error) {
	address, began := d.page(name, n), time.Now()
	_, err := s.get(ctx, address)
	return time.Since(began).Seconds(), err
}

func p95(times []float64) float64 {
	slices.Sort(times)
	return times[len(times)*95/100]
}

// live is what the real binary does with a dataset.
type live struct {
	pages             map[string]float64 // p95 while idle
	invoiceUnderLoad  float64
	smallMerchantDone float64 // as a share of the run
	idleMB, peakMB    float64
}

// storeFigures does a large merchant's background work, so that its Overview is the whole page.
func (d *dataset) storeFigures(ctx context.Context) error {
	return d.use(ctx, nil, func(a *app.App) error {
		id := d.owner.MerchantID
		return errors.Join(setClock(ctx, a, id, due.Add(-time.Minute)), a.Service.StoreFigures(ctx, id), setClock(ctx, a, id, due))
	})
}

// serveLive times the pages and then, if asked, watches a billing run.
func (d *dataset) serveLive(ctx context.Context, o options, billToo bool) (l live, err error) {
	err = d.scratch(ctx, func(s *site) error {
		return s.use(ctx, nil, func(a *app.App) error {
			small, err := smallMerchant(ctx, a)
			if err != nil {
				return err
			}
			if err := setClock(ctx, a, d.owner.MerchantID, due.Add(-time.Minute)); err != nil {
				return err
			}
			return serve(ctx, o.binary, s, func(srv *server) error {
				if l.idleMB, err = srv.megabytes("VmRSS"); err != nil {
					return err
				}
				if l.pages, err = d.timePages(ctx, srv, o.requests); err != nil || !billToo {
					return err
				}
				return d.watchRun(ctx, a, srv, small, &l)
			})
		})
	})
	return l, err
}

func (d *dataset) timePages(ctx context.Context, srv *server, requests int) (map[string]float64, error) {
	if err := srv.signIn(ctx); err != nil {
		return nil, err
	}
	result := map[string]float64{}
	for _, name := range slices.Backward(pageNames) { // Overview last: it starts work in the background
		times := make([]float64, requests)
		for n := range times {
			var err error
			if times[n], err = d.timePage(ctx, srv, name, n); err != nil {
				return nil, err
			}
		}
		result[name] = p95(times)
	}
	return result, nil
}

// smallMerchant has ten orders, about to renew.
func smallMerchant(ctx context.Context, a *app.App) (merchant.Actor, error) {
	owner, err := newMerchant(ctx, a, "small@example.com", due.AddDate(0, -1, 0))
	for i := 0; i < 10 && err == nil; i++ {
		_, err = subscribe(ctx, a, owner, word(i), word(i), word(i+10))
	}
	if err == nil {
		_, err = a.Service.MoveClock(ctx, owner, due.Add(-time.Minute), false)
	}
	return owner, err
}

// watchRun starts the large merchant's run, then the small one's, and reads the invoice page meanwhile.
func (d *dataset) watchRun(ctx context.Context, a *app.App, srv *server, small merchant.Actor, l *live) error {
	waiting := func(merchantID string) (bool, error) {
		n, err := count(ctx, a, `SELECT (SELECT COUNT(*) FROM (SELECT 1 FROM orders WHERE merchant_id = ?0 AND next_action_at > 0 AND next_action_at <= ?1 LIMIT 1) AS o)
			+ (SELECT COUNT(*) FROM (SELECT 1 FROM payments WHERE unresolved AND merchant_id = ?0 LIMIT 1) AS p)`, merchantID, database.At(due))
		return n > 0, err
	}
	if err := setClock(ctx, a, d.owner.MerchantID, due); err != nil {
		return err
	}
	err := await(ctx, func() (bool, error) {
		last, err := count(ctx, a, "SELECT last FROM invoice_numbers WHERE merchant_id = ?", d.owner.MerchantID)
		return int64(last) > d.number(int64(d.taken), -1), err
	})
	if err != nil {
		return err
	}
	began := time.Now()
	if err := setClock(ctx, a, small.MerchantID, due); err != nil {
		return err
	}
	var times []float64
	var smallTook time.Duration
	err = await(ctx, func() (bool, error) {
		took, err := d.timePage(ctx, srv, "the invoice page", len(times))
		if times = append(times, took); err != nil {
			return false, err
		}
		if smallTook == 0 {
			if busy, err := waiting(small.MerchantID); busy || err != nil {
				return false, err
			}
			smallTook = time.Since(began)
		}
		busy, err := waiting(d.owner.MerchantID)
		return !busy, err
	})
	if err != nil {
		return err
	}
	l.invoiceUnderLoad, l.smallMerchantDone = p95(times), smallTook.Seconds()/time.Since(began).Seconds()
	if l.peakMB, err = srv.megabytes("VmHWM"); err != nil {
		return err
	}
	return d.checkRenewed(ctx, a, d.orders)
}

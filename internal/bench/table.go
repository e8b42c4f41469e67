package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
)

// bench takes the measures and prints a row for each.
type bench struct {
	options
	out      io.Writer
	datasets map[[2]int]*dataset
}

func (b *bench) dataset(ctx context.Context, orders, periods int) (*dataset, error) {
	key := [2]int{orders, periods}
	if d := b.datasets[key]; d != nil {
		return d, nil
	}
	d, err := seed(ctx, b.postgres, orders, periods)
	if d != nil {
		b.datasets[key] = d
	}
	return d, err
}

func (b *bench) measure(ctx context.Context) error {
	engine := "SQLite"
	if b.postgres != "" {
		engine = "PostgreSQL"
	}
	b.print("\n%s, %d orders, median of %d\n\n| measure | result | goal | met |\n|---|---|---|---|\n", engine, b.orders, b.runs)
	large, err := b.dataset(ctx, b.orders, 1)
	if err != nil {
		return err
	}
	for _, part := range []struct {
		name string
		run  func(context.Context, *dataset) error
	}{
		{"renewals", b.renewals}, {"scale", b.history}, {"limit", b.limit},
		{"pages", b.pages}, {"deliveries", b.deliveries}, {"workers", b.workers}, {"nodes", b.nodes},
	} {
		if b.only == "" || slices.Contains(strings.Split(b.only, ","), part.name) {
			if err := part.run(ctx, large); err != nil {
				return fmt.Errorf("%s: %w", part.name, err)
			}
		}
	}
	return nil
}

func (b *bench) print(format string, args ...any) { _, _ = fmt.Fprintf(b.out, format, args...) }

func (b *bench) row(measure, result, goal string, met bool) {
	verdict := map[bool]string{true: "yes", false: "no"}[met]
	if goal == "" {
		verdict = ""
	}
	b.print("| %s | %s | %s | %s |\n", measure, result, goal, verdict)
}

// samples are the named results of each run.
type samples []map[string]float64

// sample repeats a run. Whatever is compared is measured within one.
func (b *bench) sample(run func(map[string]float64) error) (all samples, err error) {
	for i := 0; i < b.runs && err == nil; i++ {
		all = append(all, map[string]float64{})
		err = run(all[i])
	}
	return all, err
}

func (s samples) median(name string) float64 { return s.ratio(name, "") }

// ratio is the median of each run's own ratio.
func (s samples) ratio(over, under string) float64 {
	values := make([]float64, len(s))
	for i, run := range s {
		if values[i] = run[over]; under != "" {
			values[i] /= run[under]
		}
	}
	return median(values)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// atMost prints a row for a time that may grow by no more than a factor.
func (b *bench) atMost(measure string, s samples, over, under string, factor float64) {
	b.row(measure, s.times(over, under), fmt.Sprintf("≤ %g", factor), s.ratio(over, under) <= factor)
}

// times is the ratio of two times, and then each of them.
func (s samples) times(over, under string) string {
	return fmt.Sprintf("%.2f (%.2f ms, %.2f ms)", s.ratio(over, under), s.median(over)*1000, s.median(under)*1000)
}

func (b *bench) renewals(ctx context.Context, large *dataset) error {
	medium, err := b.dataset(ctx, b.orders/10, 1)
	if err != nil {
		return err
	}
	s, err := b.sample(func(r map[string]float64) error {
		run, err := large.engine(ctx)
		if err != nil {
			return err
		}
		r["engine"], r["cost"], r["bytes"] = run.perSecond, 1/run.perSecond, run.bytesEach
		if r["floor"], err = large.baseline(ctx, large.orders, floorBatch); err != nil {
			return err
		}
		// This rate does not change along the run, so its start is enough.
		if r["single"], err = large.baseline(ctx, max(1, large.orders/200), 1); err != nil {
			return err
		}
		if run, err = medium.engine(ctx); err != nil {
			return err
		}
		floor, err := medium.baseline(ctx, medium.orders, floorBatch)
		r["medium cost"], r["floor cost"], r["medium floor cost"] = 1/run.perSecond, 1/r["floor"], 1/floor
		return err
	})
	if err != nil {
		return err
	}
	floor, single := s.ratio("engine", "floor"), s.ratio("engine", "single")
	b.row("renewals a second", fmt.Sprintf("%.0f", s.median("engine")), "", false)
	b.row("against the floor", fmt.Sprintf("%.2f (floor %.0f/s)", floor, s.median("floor")), "≥ 0.33", floor >= 0.33)
	b.row("against one at a time", fmt.Sprintf("%.2f (%.0f/s)", single, s.median("single")), "≥ 1.5", single >= 1.5)
	b.row("rows written for a renewal", large.rowsWritten(), "", false)
	b.row("bytes stored for a renewal", fmt.Sprintf("%.0f", s.median("bytes")), "", false)
	b.atMost(fmt.Sprintf("a renewal at %d orders against %d", large.orders, medium.orders), s, "cost", "medium cost", 1.2)
	b.row("the same for the floor", s.times("floor cost", "medium floor cost"), "", false)
	return nil
}

func (b *bench) history(ctx context.Context, large *dataset) error {
	young, err := b.dataset(ctx, b.orders/100, 1)
	if err != nil {
		return err
	}
	old, err := b.dataset(ctx, b.orders/100, b.periods)
	if err != nil {
		return err
	}
	s, err := b.sample(func(r map[string]float64) (err error) {
		for name, d := range map[string]*dataset{"young": young, "old": old} {
			run, err := d.engine(ctx)
			if err != nil {
				return err
			}
			floor, err := d.baseline(ctx, d.orders, floorBatch)
			if err != nil {
				return err
			}
			r[name], r[name+" floor"] = 1/run.perSecond, 1/floor
		}
		if r["idle large"], err = large.idlePass(ctx); err != nil {
			return err
		}
		r["idle small"], err = young.idlePass(ctx)
		return err
	})
	if err != nil {
		return err
	}
	b.atMost(fmt.Sprintf("a renewal with %d past periods against 1", b.periods), s, "old", "young", 1.2)
	b.row("the same for the floor", s.times("old floor", "young floor"), "", false)
	b.atMost(fmt.Sprintf("an idle pass at %d orders against %d", large.orders, young.orders), s, "idle large", "idle small", 2)
	return nil
}

func (b *bench) limit(ctx context.Context, _ *dataset) error {
	d, err := b.dataset(ctx, b.orders/50, 1)
	if err != nil {
		return err
	}
	s, err := b.sample(func(r map[string]float64) (err error) {
		r["rate"], err = d.limited(ctx)
		return err
	})
	if rate := s.median("rate"); err == nil {
		b.row("charges a second at 300 ms and 100 a second", fmt.Sprintf("%.1f, none lost", rate), "≥ 95", rate >= 95)
	}
	return err
}

func (b *bench) pages(ctx context.Context, large *dataset) error {
	small, err := b.dataset(ctx, b.orders/100, 1)
	if err != nil {
		return err
	}
	if err := large.storeFigures(ctx); err != nil {
		return err
	}
	s, err := b.sample(func(r map[string]float64) error {
		few, err := small.serveLive(ctx, b.options, false)
		if err != nil {
			return err
		}
		many, err := large.serveLive(ctx, b.options, true)
		for _, name := range pageNames {
			r[name], r["small "+name] = many.pages[name], few.pages[name]
		}
		r["busy"], r["fair"], r["idle MB"], r["peak MB"] = many.invoiceUnderLoad, many.smallMerchantDone, many.idleMB, many.peakMB
		return err
	})
	if err != nil {
		return err
	}
	for _, name := range pageNames {
		b.atMost(fmt.Sprintf("p95 at %d against %d: %s", large.orders, small.orders, name), s, name, "small "+name, 2)
	}
	b.atMost("p95 of the invoice page in the run against idle", s, "busy", "the invoice page", 3)
	fair, peak, idle := s.median("fair"), s.median("peak MB"), s.median("idle MB")
	b.row("a merchant with 10 due is billed within", fmt.Sprintf("%.1f%% of the run", fair*100), "≤ 5%", fair <= 0.05)
	b.row("peak memory in the run", fmt.Sprintf("%.0f MB", peak), "≤ 200", peak <= 200)
	b.row("idle memory", fmt.Sprintf("%.0f MB", idle), "≤ 60", idle <= 60)
	return nil
}

func (b *bench) deliveries(ctx context.Context, _ *dataset) error {
	d, err := b.dataset(ctx, b.orders/50, 1)
	if err != nil {
		return err
	}
	s, err := b.sample(func(r map[string]float64) (err error) {
		r["mails"], r["webhooks"], err = d.deliver(ctx)
		return err
	})
	if err != nil {
		return err
	}
	for _, name := range []string{"mails", "webhooks"} {
		b.row(name+" a second", fmt.Sprintf("%.0f", s.median(name)), "≥ 500", s.median(name) >= 500)
	}
	return nil
}

func (b *bench) workers(ctx context.Context, _ *dataset) error {
	d, err := b.dataset(ctx, b.orders/50, 1)
	if err != nil {
		return err
	}
	s, err := b.sample(func(r map[string]float64) (err error) {
		for n := 1; n <= 8 && err == nil; n *= 2 {
			r[fmt.Sprint(n)], err = d.withWorkers(ctx, n)
		}
		return err
	})
	if err == nil {
		b.row("renewals a second with 1, 2, 4 and 8 workers",
			fmt.Sprintf("%.0f, %.0f, %.0f, %.0f", s.median("1"), s.median("2"), s.median("4"), s.median("8")), "", false)
	}
	return err
}

func (b *bench) nodes(ctx context.Context, _ *dataset) error {
	if b.postgres == "" {
		return nil // SQLite has one node
	}
	d, err := b.dataset(ctx, b.orders*48/1000, 1) // whole rounds of batches for each number of nodes
	if err != nil {
		return err
	}
	s, err := b.sample(func(r map[string]float64) (err error) {
		for n := 1; n <= 3 && err == nil; n++ {
			r[fmt.Sprint(n)], err = d.nodes(ctx, n)
		}
		return err
	})
	if err == nil {
		b.row("renewals a second on 1, 2 and 3 nodes, with a processor that takes 2 s",
			fmt.Sprintf("%.0f, %.0f, %.0f", s.median("1"), s.median("2"), s.median("3")), "", false)
	}
	return err
}

// Command bench measures billing against what the database alone can do.
// docs/performance.md describes each row.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/pprof"
)

// options size a run.
type options struct {
	binary   string
	postgres string
	only     string
	orders   int
	periods  int
	runs     int
	requests int
}

func main() {
	var o options
	flag.StringVar(&o.binary, "binary", "", "the duebook `binary` that serves pages")
	flag.StringVar(&o.postgres, "postgres", "", "a PostgreSQL server's `URL`, on which databases are made (default: SQLite)")
	flag.StringVar(&o.only, "only", "", "the `parts` to run, with commas between: renewals, scale, limit, pages, deliveries, workers, nodes")
	flag.IntVar(&o.orders, "orders", 100_000, "the large size; the others are a tenth and a hundredth of it")
	flag.IntVar(&o.periods, "periods", 120, "the past periods of an old order")
	flag.IntVar(&o.runs, "runs", 3, "how many runs each median is taken from")
	flag.IntVar(&o.requests, "requests", 200, "how many requests each p95 is taken from")
	profile := flag.String("cpuprofile", "", "write a CPU profile to this `file`")
	flag.Parse()

	if err := profiled(*profile, func() error {
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
		defer stop()
		return run(ctx, o, os.Stdout)
	}); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func profiled(path string, fn func() error) error {
	if path == "" {
		return fn()
	}
	f, err := os.Create(path) //nolint:gosec // named by whoever runs the benchmark
	if err != nil {
		return err
	}
	if err = pprof.StartCPUProfile(f); err == nil {
		err = fn()
		pprof.StopCPUProfile()
	}
	return errors.Join(err, f.Close())
}

func run(ctx context.Context, o options, out io.Writer) error {
	b := &bench{options: o, out: out, datasets: map[[2]int]*dataset{}}
	err := b.measure(ctx)
	for _, d := range b.datasets {
		err = errors.Join(err, d.remove(context.WithoutCancel(ctx)))
	}
	return err
}

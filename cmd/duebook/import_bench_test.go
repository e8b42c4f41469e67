//go:build unix

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/calendar"
	"duebook/internal/database/dbtest"
	"duebook/internal/ids"
	"duebook/internal/money"
	"duebook/internal/sheets"
	"duebook/internal/store"
)

// BenchmarkImport runs the real command on an empty database, while this
// process writes to that database five times a second, as a server would.
func BenchmarkImport(b *testing.B) {
	binary := os.Getenv("DUEBOOK_E2E_BINARY")
	if binary == "" {
		binary = filepath.Join(b.TempDir(), "duebook")
		if out, err := exec.Command("go", "build", "-o", binary, ".").CombinedOutput(); err != nil {
			b.Fatalf("%v\n%s", err, out)
		}
	}
	for _, size := range []struct {
		format string
		rows   int
	}{{"csv", 10_000}, {"csv", 50_000}, {"csv", 100_000}, {"xlsx", 100_000}} {
		b.Run(fmt.Sprintf("%s-%d", size.format, size.rows), func(b *testing.B) {
			for range b.N {
				timeImport(b, binary, writePlans(b, size.format, size.rows), size.rows)
			}
		})
	}
}

// writePlans gives each row a payer of its own. Of ten rows one is a subscription, and one is late.
func writePlans(b *testing.B, format string, rows int) string {
	text, amount := sheets.TextValue, func(a int) sheets.Value { return sheets.AmountValue("USD", money.Amount(a)) }
	export := sheets.Export{
		Title: "Plans", Headings: strings.Split("order_id,first_name,last_name,email,description,total,paid_so_far,instalment,frequency,next_due_date", ","),
		Rows: func(yield func([]sheets.Value, error) bool) {
			for i := range rows {
				first, last := "Ada"+ids.Digest(2, fmt.Sprint(i)), "Byron"+ids.Digest(4, fmt.Sprint(-i))
				total, paid, due := amount(120_000+i), amount(20_000), calendar.Date("2027-01-02").AddDays(i%28)
				switch i % 10 {
				case 0:
					total, paid = sheets.Value{}, sheets.Value{}
				case 1:
					due = "2026-12-20"
				}
				if !yield([]sheets.Value{
					text(fmt.Sprintf("%06d", i)), text(first), text(last), text(fmt.Sprintf("%s.%s@example.com", first, last)), text("Orthodontic treatment"),
					total, paid, amount(10_000), text("Monthly"), sheets.DateValue(due),
				}, nil) {
					return
				}
			}
		},
	}
	f, err := os.Create(filepath.Join(b.TempDir(), "plans."+format))
	if err != nil {
		b.Fatal(err)
	}
	w, write := bufio.NewWriter(f), export.WriteCSV
	if format == "xlsx" {
		write = export.WriteXLSX
	}
	if err := errors.Join(write(w), w.Flush(), f.Close()); err != nil {
		b.Fatal(err)
	}
	return f.Name()
}

func timeImport(b *testing.B, binary, file string, rows int) {
	settings := app.DefaultSettings()
	settings.DataDir, settings.DatabaseURL = b.TempDir(), dbtest.Source(b)
	settings.PasswordCost = accounts.Cost{MemoryKiB: 8, Passes: 1} // a child's peak memory starts from its parent's
	a, err := app.Open(b.Context(), settings, slog.New(slog.DiscardHandler))
	if err != nil {
		b.Fatal(err)
	}
	defer func() { _ = a.Close() }()
	created, err := a.Accounts.CreateMerchant(b.Context(), accounts.Signup{
		Name: "Harbour Dental", Email: "owner@example.com", Password: apptest.Password, Test: true, Clock: time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC),
	})
	if err != nil {
		b.Fatal(err)
	}
	cmd := exec.Command(binary, "import", file, "--merchant", created.Merchant.ID, "--json")
	cmd.Env = []string{"DUEBOOK_DATA_DIR=" + settings.DataDir, "DUEBOOK_DATABASE_URL=" + settings.DatabaseURL}
	cmd.Stdout, cmd.Stderr = io.Discard, b.Output()
	began, ended := time.Now(), make(chan error)
	go func() { ended <- cmd.Run() }()
	var longest time.Duration
	for running := true; running && err == nil; {
		select {
		case err = <-ended:
			running = false
		case <-time.After(200 * time.Millisecond):
			asked := time.Now()
			err = a.Store.InTx(b.Context(), func(tx *store.Tx) error {
				return tx.InsertAudit(b.Context(), created.Owner, asked, "probe", "", "")
			})
			longest = max(longest, time.Since(asked))
		}
	}
	took := time.Since(began)
	if err != nil {
		b.Fatal(err)
	}
	if n, err := a.Store.CountOrders(b.Context(), created.Merchant.ID, rows+1); err != nil || n != rows {
		b.Fatalf("imported %d orders: %v", n, err)
	}
	usage, _ := cmd.ProcessState.SysUsage().(*syscall.Rusage) // so on every Unix
	peak := float64(usage.Maxrss) / 1e6
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(took.Seconds(), "s")
	b.ReportMetric((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), "cpu-s")
	b.ReportMetric(float64(took.Microseconds())/float64(rows), "µs/row")
	b.ReportMetric(peak, "peak-MB")
	b.ReportMetric(float64(longest.Milliseconds()), "longest-write-ms")
}

package demo_test

import (
	"context"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/demo"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// The day is one on which "a month ago" runs into a short month.
func TestTheYearEndsWithEveryStateAndSoundBooks(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	created, err := demo.Seed(t.Context(), a.App, time.Date(2027, 3, 31, 20, 0, 0, 0, time.UTC), apptest.Password)
	if err != nil {
		t.Fatal(err)
	}
	checkYear(t, a, created.Owner)
}

func checkYear(t *testing.T, a *apptest.App, owner merchant.Actor) {
	page, err := a.Service.Orders(t.Context(), owner, store.OrderFilter{Depth: store.History, Paging: store.Paging{Limit: 100}})
	if err != nil {
		t.Fatal(err)
	}
	seen, customers, payer := map[string]bool{}, map[string]bool{}, a.Visitor()
	for _, o := range page.Items {
		seen[string(o.Status)], seen[string(o.Schedule.State)], seen[string(o.Concern())] = true, true, true
		seen["written off"] = seen["written off"] || o.Books.WrittenOff > 0
		customers[o.Customers[0].ID] = true
		if found := o.Audit(); len(found) > 0 || o.SetAside != "" {
			t.Errorf("%s: %v %s", o.ID, found, o.SetAside)
		}
		if lines := o.Statement(); len(lines) > 0 && lines[len(lines)-1].Balance != o.Remaining() {
			t.Errorf("%s: the statement ends at %d, and %d remains", o.ID, lines[len(lines)-1].Balance, o.Remaining())
		}
		if o.Schedule.State != billing.Draft {
			payer.Get(a.Links.Invoice(o.UUID, o.Terms != nil)).Want(200).WantText(o.Title())
		}
	}
	for _, want := range strings.Split("PENDING,PARTIALLY_PAID,PAST_DUE,PAID,PARTIALLY_REFUNDED,REFUNDED,"+
		"SUBSCRIPTION_NOT_STARTED,SUBSCRIPTION_ACTIVE,SUBSCRIPTION_PAST_DUE,SUBSCRIPTION_CANCELLED,"+
		"draft,pending,trialing,active,paused,errored,cancelled,voided,completed,failed,needs_payer,card_expiring,written off", ",") {
		if !seen[want] {
			t.Errorf("no order is %s, of %v", want, slices.Sorted(maps.Keys(seen)))
		}
	}
	if len(customers) < 36 {
		t.Errorf("%d customers", len(customers))
	}
}

func TestPrepareSurvivesAnInterruptionAndASecondRun(t *testing.T) {
	t.Parallel()
	own := app.DefaultSettings()
	own.DataDir, own.DatabaseURL = t.TempDir(), "postgres://127.0.0.1:1/never-opened"
	settings, err := demo.Settings(own)
	if err != nil {
		t.Fatal(err)
	}
	log := slog.New(slog.DiscardHandler)
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if _, err := demo.Prepare(stopped, settings, log); err == nil {
		t.Fatal("an interrupted run succeeded")
	}
	if err := os.Mkdir(filepath.Join(own.DataDir, "demo.unfinished-1"), 0o700); err != nil { // as a kill leaves it
		t.Fatal(err)
	}
	first, err := demo.Prepare(t.Context(), settings, log)
	if err != nil {
		t.Fatal(err)
	}
	if second, err := demo.Prepare(t.Context(), settings, log); err != nil || second != first || first.APIKey == "" {
		t.Errorf("the logins are %+v and %+v: %v", first, second, err)
	}
	if entries, err := os.ReadDir(own.DataDir); err != nil || len(entries) != 1 || entries[0].Name() != "demo" {
		t.Errorf("the installation's folder holds %v: %v", entries, err)
	}
}

func TestPrepareLeavesOtherFilesAlone(t *testing.T) {
	t.Parallel()
	settings := app.DefaultSettings()
	settings.DataDir = t.TempDir()
	if err := os.WriteFile(filepath.Join(settings.DataDir, "duebook.db"), []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := demo.Prepare(t.Context(), settings, slog.New(slog.DiscardHandler)); err == nil || !strings.Contains(err.Error(), "not a demo's") {
		t.Errorf("got %v", err)
	}
}

package figures_test

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/demo"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/ids"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/views/paths"
)

const demoZone = calendar.Zone("America/Phoenix")

// The parts share one demo, which is slow to make, and the last moves its clock.
func TestTheDemosYear(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	created := must(demo.Seed(t.Context(), a.App, time.Date(2027, 3, 17, 20, 0, 0, 0, time.UTC), apptest.Password))
	browser := a.SignIn(demo.Email)
	part := func(name string, run func(office)) {
		t.Run(name, func(t *testing.T) { run(office{t, a, created.Owner, browser}) })
	}
	part("every report agrees with the raw records", office.recompute)
	part("every figure is the sum of its rows", func(o office) { o.followLinks(80) })
	part("the next year collects exactly the forecast", office.liveTheForecast)
}

func (o office) recompute() {
	l := o.ledger(demoZone.Location())
	ageing, pastDue := l.ageing()
	reports := map[string][]map[string]string{
		"collected": l.byMonth(l.collected), "ageing": ageing, "mrr": l.byMonth(l.mrr), "recovery": l.byMonth(l.recovery),
	}
	for name, want := range reports {
		got := o.export(paths.Report(name))
		if len(got) != len(want) {
			o.Fatalf("%s has %d rows, want %d", name, len(got), len(want))
		}
		for i := range want {
			if !maps.Equal(got[i], want[i]) {
				o.Errorf("%s:\n got %v\nwant %v", name, got[i], want[i])
			}
		}
		for column := range want[0] {
			if !slices.ContainsFunc(want, func(row map[string]string) bool { return strings.Trim(row[column], "0.") != "" }) {
				o.Errorf("the demo leaves %q of %s untested", column, name)
			}
		}
	}
	usd := func(cents int64) string { return money.Currency("USD").Format(money.Amount(cents)) }
	o.browser.Get(paths.Home).WantText(
		"Collected this month "+usd(cents(reports["collected"][11]["Collected"]))+" "+usd(cents(reports["collected"][10]["Collected"]))+" last month",
		"Past due "+usd(pastDue), "Outstanding "+usd(l.outstanding()), "MRR "+usd(cents(reports["mrr"][11]["MRR at end"])))
}

func (o office) followLinks(atLeast int) {
	shown := map[string][]string{}
	for _, page := range []string{"/", "/reports/collected", "/reports/ageing", "/reports/forecast", "/reports/mrr", "/reports/recovery"} {
		for address, texts := range o.linkedFigures(page) {
			shown[address] = append(shown[address], texts...)
		}
	}
	if len(shown) < atLeast {
		o.Errorf("only %d figures have links", len(shown))
	}
	for address, texts := range shown {
		page := o.browser.Get(address)
		for _, text := range texts {
			if _, err := strconv.Atoi(text); err == nil {
				page.WantText(" " + text + " row")
			} else if text == "$0.00" {
				page.WantText("Nothing here")
			} else {
				page.WantText("Total " + text + " ")
			}
		}
	}
}

func (o office) orders() []*billing.Order {
	return must(o.app.Service.Orders(o.Context(), o.owner, store.OrderFilter{Paging: store.Paging{Limit: 200}})).Items
}

func (o office) liveTheForecast() {
	began := calendar.DateOf(o.now(), demoZone)
	soon := o.linkedFigures(paths.Home)[paths.With(paths.ReportRows("forecast"), "currency", "USD", "from", string(began), "to", string(began.AddDays(29)))]
	forecast, before := o.export(paths.Report("forecast")), cents(o.export(paths.Report("collected"))[11]["Collected"])
	received := func(from, to calendar.Date) (sum int64, n int) {
		for _, row := range o.export(paths.With(paths.ReportRows("collected"), "from", string(from), "to", string(to))) {
			sum, n = sum+cents(row["Amount"]), n+1
		}
		return sum, n
	}
	today, _ := received(began, began)

	end := calendar.Date(forecast[len(forecast)-1]["Month"]).At(0, demoZone).AddDate(0, 1, 0).Add(-time.Millisecond)
	o.approveEverything()
	for o.now().Before(end) {
		o.moveTo(o.settleByHand(end))
	}

	if len(forecast) != 13 || len(soon) != 1 {
		o.Fatalf("the forecast has %d months, and the next 30 days read %v", len(forecast), soon)
	}
	for i, month := range forecast {
		first := calendar.Date(month["Month"])
		sum, n := received(first, calendar.DateOf(first.Time().AddDate(0, 1, -1), calendar.UTC))
		if i == 0 {
			sum -= before
		} else if strconv.Itoa(n) != month["Payments"] {
			o.Errorf("%s brought %d payments, and %s were forecast", first, n, month["Payments"])
		}
		if sum != cents(month["Expected"]) || sum == 0 {
			o.Errorf("%s collected %s, and %s was forecast", first, dollars(sum), month["Expected"])
		}
	}
	if sum, _ := received(began, began.AddDays(29)); money.Currency("USD").Format(money.Amount(sum-today)) != soon[0] {
		o.Errorf("30 days collected %s, and %s was due", dollars(sum-today), soon[0])
	}
}

// approveEverything leaves no card that would be declined, and confirms the charges that wait for a payer.
func (o office) approveEverything() {
	ctx, svc := o.Context(), o.app.Service
	for _, order := range o.orders() {
		if order.Method != nil {
			o.check(svc.SandboxScript(ctx, o.owner, order.Method.Token, slices.Repeat([]string{"approve"}, 60)))
		}
		if p := order.Attempt(); p != nil && p.Status == billing.PaymentNeedsPayer {
			must(svc.SandboxAuthenticate(ctx, o.owner, p.ProcessorID, true))
		}
		if order.Concern() == billing.ConcernCardExpiring {
			card := must(svc.SandboxCard(ctx, o.owner, sandbox.CardInput{Number: "4242424242424242", ExpMonth: 1, ExpYear: 2040, CVC: "123"}))
			must(svc.UpdateOrder(ctx, o.owner, order.ID, service.OrderInput{Token: billing.Some(card.Method.Token)}))
		}
	}
}

// settleByHand validates each draft and pays what is due and will not be
// charged. It returns when to do so next, which it reads off the invoices and
// the schedules, and never off a forecast.
func (o office) settleByHand(end time.Time) (next time.Time) {
	ctx, svc, now := o.Context(), o.app.Service, o.now()
	next = end
	stopOn := func(day calendar.Date) {
		if at := day.At(11, demoZone); day != "" && at.After(now) && at.Before(next) {
			next = at
		}
	}
	for _, order := range o.orders() {
		charged := order.Autopay() && order.Method.Blocked == "" && order.Schedule.State == billing.Active
		if charged && !order.Terms.DraftInvoices {
			continue
		}
		for _, inv := range order.Invoices {
			if inv.Draft {
				v, _, err := svc.ValidateInvoice(ctx, o.owner, inv.ID)
				o.check(err)
				order = v.Order
			}
		}
		if due := order.DueBy(order.Date(now)); due > 0 {
			_, _, err := svc.Pay(ctx, o.owner, service.PayInput{
				ID: ids.New("pay"), OrderID: order.ID, Amount: billing.Decimal(order.Currency.Decimal(due)), Offline: billing.Transfer,
			})
			o.check(err)
		}
		for _, inv := range order.OpenInvoices() {
			stopOn(order.Date(inv.DueAt))
		}
		stopOn(order.Date(order.Schedule.NextStart()))
	}
	return next
}

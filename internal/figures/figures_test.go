package figures_test

import (
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/figures"
	"duebook/internal/ids"
	"duebook/internal/service"
	"duebook/internal/store"
	views "duebook/views/dashboard"
	"duebook/views/paths"
)

// shop is a merchant in Auckland, where it is 10:00 on 10 April 2026.
type shop struct {
	office
	*apptest.Merchant
}

func newShop(t *testing.T) shop {
	a := apptest.Start(t)
	m := a.NewMerchant(accounts.Signup{Test: true, Zone: "Pacific/Auckland", Clock: time.Date(2026, 4, 9, 22, 0, 0, 0, time.UTC)})
	return shop{office{t, a, m.Owner, m.Browser()}, m}
}

// at moves to a time of 2026 in Auckland, such as "05-01 00:30".
func (s shop) at(when string) {
	s.moveTo(must(time.ParseInLocation("2006-01-02 15:04", "2026-"+when, must(time.LoadLocation("Pacific/Auckland")))))
}

func (s shop) order(id, fields string) {
	s.Helper()
	s.Call(http.MethodPost, s.N1+"/order/"+id, `{"customers": [{"firstName": "Ana", "email": "ana@example.com"}], `+fields+`}`).Want(http.StatusCreated)
}

func (s shop) card() string {
	return s.Call(http.MethodPost, "/v1/sandbox/cards", `{"number": "4242424242424242", "exp_month": 1, "exp_year": 2040, "cvc": "123"}`).Get("token").String()
}

// pay charges a token or, with none, records cash.
func (s shop) pay(orderID string, amount billing.Decimal, token string) *billing.Payment {
	s.Helper()
	in := service.PayInput{ID: ids.New("pay"), OrderID: orderID, Amount: amount, Token: token}
	if token == "" {
		in.Offline = billing.Cash
	}
	_, p, err := s.app.Service.Pay(s.Context(), s.owner, in)
	s.check(err)
	return p
}

// want compares some columns of an export's last rows.
func (s shop) want(address, columns string, want ...string) {
	s.Helper()
	rows := s.export(address)
	var got []string
	for _, row := range rows[max(0, len(rows)-len(want)):] {
		var cells []string
		for column := range strings.SplitSeq(columns, "|") {
			cells = append(cells, row[column])
		}
		got = append(got, strings.Join(cells, " "))
	}
	if !reflect.DeepEqual(got, want) {
		s.Errorf("%s, %s:\n got %q\nwant %q", address, columns, got, want)
	}
}

func TestMoneyCountsOnTheMerchantsDayThatItMoved(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.order("A", `"amount": 1000, "dueDate": "2026-04-20"`)
	s.at("04-30 23:59")
	disputed := s.pay("A", "300", s.card())
	s.at("05-01 00:00")
	s.pay("A", "50", "")
	_, _, err := s.app.Service.Refund(t.Context(), s.owner, service.RefundInput{PaymentID: disputed.ID, ID: "r1", Amount: "100"})
	s.check(err)
	s.at("06-02 12:00")
	must(s.app.Service.SandboxReverse(t.Context(), s.owner, disputed.ProcessorID, billing.DisputeLost))
	must(s.app.Service.WriteOff(t.Context(), s.owner, "A", "", "gone"))

	s.want("/reports/collected", "Received|Refunded|Returned|Collected", "300.00 0.00 0.00 300.00", "50.00 100.00 0.00 -50.00", "0.00 0.00 200.00 -200.00")
	s.want("/reports/collected/rows?from=2026-01-01", "Date|Amount", "2026-04-30 300.00", "2026-05-01 50.00", "2026-05-01 -100.00", "2026-06-02 -200.00")
	s.browser.Get("/").WantText("Collected this month -$200.00 -$50.00 last month")
	s.followLinks(7)

	query, amounts := service.EntryQuery{Figure: figures.Collected, Scope: store.Scope{Currency: "USD"}, Span: figures.Span{From: "2026-01-01", To: "2026-12-31"}, Limit: 1}, ""
	for more := true; more; more = query.After != "" {
		page := must(s.app.Service.FigureEntries(t.Context(), s.owner, query))
		query.After, amounts = page.Next, amounts+fmt.Sprint(" ", page.Items[0].Amount)
	}
	if amounts != " 30000 5000 -10000 -20000" {
		t.Errorf("page by page, the rows are%s", amounts)
	}
}

func TestWhatWasPaidBeforeAnImportIsNotCollected(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	must(s.app.Service.ImportFile(t.Context(), s.owner, service.FileImport{Name: "plans.csv", Content: []byte(
		"name,email,total,paid,instalment,frequency,next due\n" +
			"Ana,ana@example.com,500,200,100,monthly,2026-04-01\nBen,ben@example.com,300,50,50,monthly,2026-04-02\n")}))
	s.browser.Get("/").WantText("Collected this month $0.00", "Past due $150.00", "Outstanding $550.00", "Get your first payment Open", "on hold · Ana", "Release a whole import")
	s.browser.Get("/reports/collected/rows?from=2020-01-01").WantText("Nothing here")
	s.want(paths.Payments, "Amount|Collected", "50.00 0.00", "200.00 0.00")
}

func TestCurrenciesAreKeptApart(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.order("yen", `"amount": 5000, "currency": "JPY"`)
	s.order("dinar", `"amount": 7.125, "currency": "KWD", "dueDate": "2026-05-01"`)
	s.pay("yen", "2000", "")
	s.browser.Get("/").WantText("JPY KWD Collected this month ¥2,000", "Outstanding ¥3,000").WantNoText("$", "7.125")
	s.browser.Get("/?currency=KWD").WantText("Outstanding KWD 7.125").WantNoText("¥")
	s.want("/reports/outstanding/rows?currency=KWD", "Order ID|Left to pay", "dinar 7.125")
	s.order("dollar", `"amount": 9, "dueDate": "2026-05-01"`)
	s.browser.Get("/?currency=nonsense").WantText("USD JPY KWD Collected this month $0.00", "Due in 30 days $9.00", "Outstanding $9.00")
	if rows := s.export("/reports/forecast"); len(rows) != 39 || rows[1]["Expected"] != "9.00" || rows[13]["Expected"] != "3000" || rows[27]["Expected"] != "7.125" {
		t.Errorf("the export is %v", rows)
	}
	s.check(s.app.Service.DeleteOrder(t.Context(), s.owner, "dinar"))
	s.browser.Get("/").WantNoText("KWD")
	s.app.TestMerchant("").Browser().Get("/reports/outstanding/rows").WantText("Nothing here")
}

func TestAnInvoiceAgesThroughEachBucket(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.order("A", `"amount": 100, "dueDate": "2026-04-30"`)
	for _, c := range []struct {
		day    string
		bucket int
	}{{"04-30", 0}, {"05-01", 1}, {"05-30", 1}, {"05-31", 2}, {"06-29", 2}, {"06-30", 3}, {"07-29", 3}, {"07-30", 4}} {
		s.at(c.day + " 12:00")
		want := []string{"0", "0", "0", "0", "0"}
		want[c.bucket] = "1"
		s.want("/reports/ageing", "Invoices", want...)
	}
}

func TestANewPriceLeavesPastMonthsMRRAlone(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.order("A", `"paySchedule": {"recurringAmount": 12, "frequency": "WEEKLY", "autopay": true, "billing": {"token": "`+s.card()+`"}}`)
	s.Call(http.MethodPost, s.N1+"/order/A/pay-schedule/start", `{"payOnStart": true}`).Want(http.StatusCreated)
	s.at("05-05 12:00")
	s.Call(http.MethodPut, s.N1+"/order/A", `{"paySchedule": {"recurringAmount": 15}}`).Want(http.StatusOK)
	s.at("06-05 12:00")
	s.Call(http.MethodPost, s.N1+"/order/A/pay-schedule/cancel", nil).Want(http.StatusOK)
	s.want("/reports/mrr", "New MRR|Changes|Lost MRR|MRR at end|Churn, %", "52.00 0.00 0.00 52.00 ", "0.00 13.00 0.00 65.00 0.0", "0.00 0.00 65.00 0.00 100.0")
}

func TestFiguresFollowEachChangeAtOnce(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	summary := func() *figures.Summary {
		summary, _, err := s.app.Service.Figures(t.Context(), s.owner)
		s.check(err)
		return summary
	}
	s.browser.Get("/").WantText("Outstanding $0.00")
	s.order("A", `"amount": 100, "dueDate": "2026-05-20"`)
	s.browser.Get("/").WantText("Outstanding $100.00", "Due in 30 days $0.00")
	s.pay("A", "40", "")
	s.browser.Get("/").WantText("Outstanding $60.00", "Collected this month $40.00")
	s.at("05-01 12:00")
	s.browser.Get("/").WantText("Due in 30 days $60.00", "Collected this month $0.00")
	if first, second := summary(), summary(); first != second {
		t.Error("the figures were worked out again though nothing had changed")
	}
}

func TestALargeMerchantsFiguresComeFromTheBackground(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.order("A", `"amount": 10, "dueDate": "2026-04-20"`)
	model := must(s.app.Service.Order(t.Context(), s.owner, "A")).Order
	model.Customers, model.Invoices, model.NextActionAt = nil, nil, time.Time{}
	copies := make([]store.Change, service.LiveFigures)
	for i := range copies {
		o := *model
		o.ID, o.UUID = fmt.Sprint("copy-", i), fmt.Sprint("copy-", i)
		copies[i].Order = &o
	}
	s.check(s.app.Store.InTx(t.Context(), func(tx *store.Tx) error { return tx.SaveOrders(t.Context(), s.ID, "", s.now(), copies) }))
	s.pay("A", "4", "")

	s.browser.Get("/").WantText("Adding up your figures", "Needs attention")
	s.browser.Headers = []string{views.FiguresHeader, "none"}
	page := s.browser.Get("/")
	for page.Status == http.StatusNoContent {
		time.Sleep(100 * time.Millisecond)
		page = s.browser.Get("/")
	}
	page.WantText("Worked out ", "Collected this month $4.00", "Outstanding $20,006.00 2,001 orders")
	s.browser.Get("/reports/outstanding/rows").WantText("On this page $4,996.00 500 rows", "Next")

	s.at("04-11 12:00")
	s.browser.Get(paths.Reports).WantText("Newer figures are on their way.")
}

func TestAnAddressThatMakesNoSenseIsExplained(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	for address, want := range map[string]string{
		"/reports/nothing":      "There is no such report.",
		"/reports/nothing/rows": "There is no such report.",
		"/reports/collected/rows?from=2026-05-01&to=2026-04-01": "The first day must not be after the last.",
		"/reports/forecast/rows?to=2999-01-01":                  "no further than 15 May 2027",
		"/reports/collected/rows?currency=dollars":              "currency",
		"/reports/collected/rows?from=yesterday&after=x":        "Nothing here",
		"/export/reports/ageing?format=pdf":                     "csv or xlsx",
	} {
		s.browser.Get(address).WantText(want)
	}
}

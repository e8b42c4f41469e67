package figures_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// ledger works the reports out from the stored payments, invoices and events as
// plain JSON. It shares no code with the product, and knows only dollars.
type ledger struct {
	now                        time.Time // in the merchant's zone
	payments, invoices, events []record
	totals                     map[string]int64 // of the orders; zero for a subscription
}

type record struct {
	gjson.Result
	order string
}

func (r record) int(path string) int64  { return r.Get(path).Int() }
func (r record) str(path string) string { return r.Get(path).String() }
func (r record) is(path string) bool    { return r.Get(path).Bool() }

func (r record) moved() bool {
	return slices.Contains([]string{"succeeded", "returned", "disputed"}, r.str("status"))
}

func (o office) ledger(zone *time.Location) *ledger {
	read := func(query string) (records []record) {
		var rows []struct{ Owner, Doc string }
		o.check(o.app.Store.DB.Read.NewRaw(query+" ORDER BY seq").Scan(o.Context(), &rows))
		for _, row := range rows {
			records = append(records, record{gjson.Parse(row.Doc), row.Owner})
		}
		return records
	}
	l := &ledger{
		now: o.now().In(zone), totals: map[string]int64{},
		payments: read("SELECT order_uuid AS owner, doc FROM payments"),
		invoices: read("SELECT order_uuid AS owner, doc FROM invoices"),
		events: read(`SELECT order_uuid AS owner, '{"type":"' || type || '","at":' || created_at || '}' AS doc FROM events
			WHERE type IN ('subscription.paused', 'subscription.errored', 'subscription.reactivated', 'subscription.cancelled')`),
	}
	for _, order := range read("SELECT uuid AS owner, doc FROM orders") {
		l.totals[order.order] = order.int("total")
	}
	return l
}

// month is one of the last twelve, from 0.
func (l *ledger) month(i int) (from, before time.Time) {
	from = time.Date(l.now.Year(), l.now.Month()-11+time.Month(i), 1, 0, 0, 0, 0, l.now.Location())
	return from, from.AddDate(0, 1, 0)
}

func (l *ledger) in(i int, at time.Time) bool {
	from, before := l.month(i)
	return !at.Before(from) && at.Before(before)
}

func dollars(cents int64) string {
	if cents < 0 {
		return "-" + dollars(-cents)
	}
	return fmt.Sprintf("%d.%02d", cents/100, cents%100)
}

func percent(part, whole int64) string {
	if whole == 0 {
		return ""
	}
	tenths := (part*2000 + whole) / (2 * whole)
	return fmt.Sprintf("%d.%d", tenths/10, tenths%10)
}

func count(n int64) string { return strconv.FormatInt(n, 10) }

func (l *ledger) byMonth(row func(i int) map[string]string) (rows []map[string]string) {
	for i := range 12 {
		from, _ := l.month(i)
		rows = append(rows, row(i))
		rows[i]["Currency"], rows[i]["Month"] = "USD", from.Format(time.DateOnly)
	}
	return rows
}

func (l *ledger) collected(i int) map[string]string {
	var in, refunded, returned int64
	for _, p := range l.payments {
		if !p.moved() || p.str("source") == "import" {
			continue
		}
		if l.in(i, p.Get("settledAt").Time()) && p.is("refund") {
			refunded += p.int("amount")
		} else if l.in(i, p.Get("settledAt").Time()) {
			in += p.int("amount")
		}
		if l.in(i, p.Get("reversedAt").Time()) {
			returned += p.int("amount") - p.int("refunded")
		}
	}
	return map[string]string{"Received": dollars(in), "Refunded": dollars(refunded), "Returned": dollars(returned), "Collected": dollars(in - refunded - returned)}
}

func (r record) allocatedTo(invoice record) (sum int64) {
	for _, a := range r.Get("allocations").Array() {
		if a.Get("invoiceId").String() == invoice.str("id") {
			sum += a.Get("amount").Int()
		}
	}
	return sum
}

func paidOn(invoice record, payments []record) (sum int64) {
	for _, p := range payments {
		if p.order == invoice.order && p.moved() {
			sum += p.allocatedTo(invoice)
		}
	}
	return sum
}

func (l *ledger) owedOn(invoice record) int64 {
	if invoice.is("draft") || invoice.is("void") {
		return 0
	}
	return invoice.int("total") - invoice.int("writtenOff") - paidOn(invoice, l.payments)
}

func (l *ledger) daysLate(invoice record) int64 {
	if slices.ContainsFunc(l.payments, func(p record) bool { return p.str("status") == "pending" && p.allocatedTo(invoice) > 0 }) {
		return 0 // a bank debit is on its way
	}
	day := func(t time.Time) int64 {
		_, offset := t.In(l.now.Location()).Zone()
		return (t.Unix() + int64(offset)) / 86400
	}
	return day(l.now) - day(invoice.Get("dueAt").Time())
}

// ageing also returns all that is past due.
func (l *ledger) ageing() (rows []map[string]string, pastDue int64) {
	var amounts, counts [5]int64
	var all int64
	for _, invoice := range l.invoices {
		if owed := l.owedOn(invoice); owed > 0 {
			bucket := min(max(0, (l.daysLate(invoice)+29)/30), 4)
			amounts[bucket], counts[bucket], all = amounts[bucket]+owed, counts[bucket]+1, all+owed
		}
	}
	for i, name := range []string{"Not past due", "1–30 days", "31–60 days", "61–90 days", "Over 90 days"} {
		rows = append(rows, map[string]string{
			"Currency": "USD", "Past due by": name, "Invoices": count(counts[i]), "Share, %": percent(amounts[i], all), "Amount": dollars(amounts[i]),
		})
	}
	return rows, all - amounts[0]
}

func (l *ledger) outstanding() (sum int64) {
	for _, total := range l.totals {
		sum += total
	}
	for _, p := range l.payments {
		if l.totals[p.order] > 0 && p.str("status") == "succeeded" && !p.is("refund") {
			sum -= p.int("amount")
		}
	}
	for _, invoice := range l.invoices {
		if l.totals[invoice.order] > 0 {
			sum -= invoice.int("writtenOff")
		} else {
			sum += l.owedOn(invoice)
		}
	}
	return sum
}

func (l *ledger) recovery(i int) map[string]string {
	var n, failed, recovered, owed int64
	for _, invoice := range l.invoices {
		first := slices.IndexFunc(l.payments, func(p record) bool {
			return p.order == invoice.order && p.str("status") == "declined" && p.str("source") == "autopay" && !p.is("withdrawn") && p.allocatedTo(invoice) > 0
		})
		if first >= 0 && l.in(i, l.payments[first].Get("createdAt").Time()) {
			n, failed = n+1, failed+l.payments[first].allocatedTo(invoice)
			recovered, owed = recovered+paidOn(invoice, l.payments[first:]), owed+l.owedOn(invoice)
		}
	}
	return map[string]string{
		"Invoices": count(n), "Failed": dollars(failed), "Recovered": dollars(recovered), "Still owed": dollars(owed),
		"Lost": dollars(failed - recovered - owed), "Recovery rate, %": percent(recovered, failed),
	}
}

// subscriber reads a subscription, just before an instant, off its last invoice and its events.
func (l *ledger) subscriber(order string, before time.Time) (live bool, mrr int64) {
	for _, invoice := range slices.Backward(l.invoices) {
		if live || invoice.order != order {
			continue
		}
		start := invoice.Get("period.start").Time()
		if invoice.str("kind") != "period" || !start.Before(before) {
			continue
		}
		live = true
		for _, line := range invoice.Get("lines").Array() {
			if line.Get("kind").String() == "recurring" || strings.HasPrefix(line.Get("name").String(), "Loyalty") { // the demo's lasting coupon
				mrr += line.Get("amount").Int()
			}
		}
		if invoice.Get("period.end").Time().Sub(start) > 360*24*time.Hour {
			mrr = (mrr + 6) / 12
		}
	}
	var last string
	for _, e := range l.events {
		if e.order == order && e.int("at") < before.UnixMilli() {
			last = strings.TrimPrefix(e.str("type"), "subscription.")
		}
	}
	if last != "" && last != "reactivated" {
		mrr = 0
	}
	return live && last != "cancelled", mrr
}

func (l *ledger) mrr(i int) map[string]string {
	var opening, started, ended, was, gained, lost, closing int64
	from, before := l.month(i)
	for order, total := range l.totals {
		if total > 0 {
			continue
		}
		live, mrr := l.subscriber(order, from)
		if was += mrr; live {
			opening++
		}
		for day := from.AddDate(0, 0, 1); !day.After(before); day = day.AddDate(0, 0, 1) {
			nowLive, nowMRR := l.subscriber(order, day)
			if nowLive && !live {
				started, gained = started+1, gained+nowMRR
			} else if live && !nowLive {
				ended, lost = ended+1, lost+mrr
			}
			live, mrr = nowLive, nowMRR
		}
		closing += mrr
	}
	return map[string]string{
		"New MRR": dollars(gained), "Changes": dollars(closing - was - gained + lost), "Lost MRR": dollars(lost), "MRR at end": dollars(closing),
		"Subscriptions at start": count(opening), "New": count(started), "Ended": count(ended), "Churn, %": percent(ended, opening),
	}
}

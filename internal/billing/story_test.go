package billing

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
)

// failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// story plays one order through the calendar as the cycle would: it is woken only
// at NextActionAt, is stored as JSON between turns, and loads no more history
// than it asks for. The books are audited after every turn.
type story struct {
	t    failer
	env  Env
	year int
	bank bank
	// restless adds a turn that nothing asked for, this often.
	restless time.Duration

	document []byte
	// o is the order with its whole history, as last stored.
	o *Order

	// These fill as things happen, and each want empties its own.
	events, notices, charges []entry
	lastNotices              []Notice
	fulfilled                map[string]int
	requests                 int
}

// entry is one line of a story's record.
type entry struct {
	at   time.Time
	text string
}

// newStory begins with an empty order in USD, for a merchant in UTC.
func newStory(t failer, now string) *story {
	s := &story{t: t, year: 2026, fulfilled: map[string]int{}}
	s.env = Env{Now: s.instant(now), MerchantZone: calendar.UTC, BillingHour: 9, Minimum: 50}
	s.year = s.env.Now.Year()
	s.document = s.encode(NewOrder("M", "uuid", "A-1", "USD", s.env.Now))
	s.o = s.load(true)
	return s
}

// instant reads "May 10", "May 10 08:00" or either after a year, in UTC. A day
// alone means noon, when its work is done.
func (s *story) instant(text string) time.Time {
	if text[0] > '9' {
		text = fmt.Sprintf("%d %s", s.year, text)
	}
	if !strings.Contains(text, ":") {
		text += " 12:00"
	}
	at, err := time.Parse("2006 Jan 2 15:04", text)
	if err != nil {
		s.t.Fatalf("%v", err)
	}
	return at
}

func (s *story) date(text string) calendar.Date {
	return calendar.DateOf(s.instant(text), calendar.UTC)
}

// day writes a date as the stories do.
func (s *story) day(d calendar.Date) string {
	switch {
	case d == "":
		return "none"
	case d.Time().Year() == s.year:
		return d.Time().Format("Jan 2")
	}
	return d.Time().Format("2006 Jan 2")
}

func (s *story) amount(a money.Amount) string {
	return strings.TrimSuffix(s.o.Currency.Decimal(a), ".00")
}

func (s *story) minor(decimal string) money.Amount {
	a, err := s.o.Currency.ParseDecimal(decimal)
	s.must(err)
	return a
}

func (s *story) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatalf("on %s: %v", s.env.Now.Format(time.DateTime), err)
	}
}

func (s *story) encode(v any) []byte {
	data, err := json.Marshal(v)
	s.must(err)
	return data
}

func decoded[T any](s *story, data []byte) *T {
	v := new(T)
	s.must(json.Unmarshal(data, v))
	return v
}

func (s *story) load(history bool) *Order {
	o := decoded[Order](s, s.document)
	if s.o != nil {
		o.Invoices, o.Payments = cloneAll(s.o.Invoices), cloneAll(s.o.Payments)
	}
	if !history && !o.NeedsHistory() {
		o.Invoices = slices.DeleteFunc(o.Invoices, func(i *Invoice) bool { return !i.Open() })
		o.Payments = slices.DeleteFunc(o.Payments, func(p *Payment) bool { return !p.Unresolved() })
	}
	if o.Method != nil {
		o.Method.RecentDeclines = s.bank.declines(o.Method.Token, s.env.Now)
	}
	return o
}

// save stores only what the result names, so that an unreported change is lost.
func (s *story) save(o *Order, r Result) {
	invoices, payments := slices.Clone(s.o.Invoices), slices.Clone(s.o.Payments)
	for _, inv := range r.Invoices {
		if stored := decoded[Invoice](s, s.encode(inv)); inv.Seq > len(invoices) {
			invoices = append(invoices, stored)
		} else {
			invoices[inv.Seq-1] = stored
		}
	}
	for _, p := range slices.Concat(r.Payments, r.Discarded) {
		payments = slices.DeleteFunc(payments, func(old *Payment) bool { return old.Seq == p.Seq })
	}
	for _, p := range r.Payments {
		payments = append(payments, decoded[Payment](s, s.encode(p)))
	}
	slices.SortFunc(payments, func(a, b *Payment) int { return a.Seq - b.Seq })

	document := *o
	if !r.Changed {
		document = *decoded[Order](s, s.document)
		document.NextActionAt = o.NextActionAt
	}
	document.Invoices, document.Payments = nil, nil
	s.document = s.encode(&document)
	s.o = decoded[Order](s, s.document)
	s.o.Invoices, s.o.Payments = invoices, payments
}

// turn runs one transaction, and then the processor calls that it asks for.
func (s *story) turn(history bool, command func(*Turn) error) error {
	s.t.Helper()
	s.env.Wall = s.env.Now
	t := Begin(s.load(history), s.env)
	if err := command(t); err != nil {
		return err
	}
	r := t.Finish()
	s.save(t.Order, r)
	s.record(r)
	if found := s.o.Audit(); len(found) > 0 {
		s.t.Fatalf("on %s the audit found: %s", s.env.Now, strings.Join(found, "; "))
	}
	if next := s.o.NextActionAt; !next.IsZero() && !next.After(s.env.Now) {
		s.t.Fatalf("on %s the next action is at %s", s.env.Now, next)
	}
	for _, call := range r.Calls {
		s.settle(s.answer(call), false)
	}
	return nil
}

func (s *story) settle(r Report, history bool) {
	s.t.Helper()
	s.must(s.turn(history, func(t *Turn) error { t.Settle(r); return nil }))
}

func (s *story) record(r Result) {
	for _, e := range r.Events {
		text := strings.TrimPrefix(strings.TrimPrefix(string(e.Type), "orders."), "pay_schedule.")
		switch e.Type {
		case EventStatusChanged:
			text = e.Extra["previousStatus"] + ">" + e.Extra["newStatus"]
		case EventPeriodFulfilled:
			text = "fulfilled " + s.day(calendar.Date(e.Extra["periodStartDate"])) + "-" + s.day(calendar.Date(e.Extra["periodEndDate"]))
		case EventInvoiceSettled:
			if s.fulfilled[e.InvoiceID]++; s.fulfilled[e.InvoiceID] > 1 {
				s.t.Fatalf("invoice %s was settled twice", e.InvoiceID)
			}
		}
		s.events = append(s.events, entry{s.env.Now, text})
	}
	for _, n := range r.Notices {
		s.notices = append(s.notices, entry{s.env.Now, string(n.Kind) + " " + s.amount(n.Amount)})
		s.lastNotices = append(s.lastNotices, n)
	}
}

// try is a command from a person, who sees the whole order.
func (s *story) try(command func(*Turn) error) error {
	s.t.Helper()
	err := s.turn(true, command)
	if AwaitsPayer(err) {
		s.settle(s.answer(Call{Kind: CallWithdraw, Payment: *s.o.Attempt()}), true)
		err = s.turn(true, command)
	}
	return err
}

func (s *story) do(command func(*Turn) error) *story {
	s.t.Helper()
	s.must(s.try(command))
	return s
}

// refuse expects the command to fail with the code, and with words that name the cause.
func (s *story) refuse(code fault.Code, words string, command func(*Turn) error) *story {
	s.t.Helper()
	if err := s.try(command); !fault.Is(err, code) || !strings.Contains(err.Error(), words) {
		s.t.Fatalf("got %v, want a refusal (%s) with %q", err, code, words)
	}
	return s
}

func idle(*Turn) error { return nil }

// until lets time pass, waking the order whenever it asks.
func (s *story) until(text string) *story {
	s.t.Helper()
	return s.advance(s.instant(text))
}

func (s *story) advance(to time.Time) *story {
	s.t.Helper()
	for {
		next := s.o.NextActionAt
		if extra := s.env.Now.Add(s.restless); s.restless > 0 && (next.IsZero() || extra.Before(next)) {
			next = extra
		}
		if next.IsZero() || next.After(to) {
			s.env.Now = to
			return s
		}
		s.env.Now = latest(s.env.Now, next)
		s.must(s.turn(false, idle))
	}
}

// downUntil lets time pass with the server off.
func (s *story) downUntil(text string) *story {
	s.t.Helper()
	s.env.Now = s.instant(text)
	return s.advance(s.env.Now)
}

func (s *story) same(what, got, want string) *story {
	s.t.Helper()
	if want = strings.Join(strings.Fields(want), " "); got != want {
		s.t.Fatalf("%s by %s:\n got %s\nwant %s", what, s.env.Now.Format(time.DateTime), got, want)
	}
	return s
}

// tell reads "May 10: a, b; May 11: c", and empties the record.
func (s *story) tell(record *[]entry, keep func(text string) bool) string {
	var b strings.Builder
	var last calendar.Date
	for _, e := range *record {
		switch day := s.o.Date(e.at); {
		case keep != nil && !keep(e.text):
			continue
		case day == last:
			b.WriteString(", ")
		default:
			b.WriteString("; " + s.day(day) + ": ")
			last = day
		}
		b.WriteString(e.text)
	}
	*record = nil
	return strings.TrimPrefix(b.String(), "; ")
}

// wantCharges is the processor's side: what it was sent, and what it answered.
func (s *story) wantCharges(want string) *story {
	s.t.Helper()
	return s.same("charges", s.tell(&s.charges, nil), want)
}

func (s *story) wantNotices(want string) *story {
	s.t.Helper()
	return s.same("notices", s.tell(&s.notices, nil), want)
}

func (s *story) wantNoticesOf(kind NoticeKind, want string) *story {
	s.t.Helper()
	return s.same("notices", s.tell(&s.notices, func(text string) bool { return strings.HasPrefix(text, string(kind)+" ") }), want)
}

// wantEvents holds the pay schedule's five events.
func (s *story) wantEvents(want string) *story {
	s.t.Helper()
	return s.same("events", s.tell(&s.events, func(text string) bool {
		return text == "autopay.failed" || !strings.Contains(text, ".")
	}), want)
}

func (s *story) wantEventsOf(prefix, want string) *story {
	s.t.Helper()
	return s.same("events", s.tell(&s.events, func(text string) bool { return strings.HasPrefix(text, prefix) }), want)
}

// forget empties the records, to start a chapter.
func (s *story) forget() *story {
	s.events, s.notices, s.charges, s.lastNotices = nil, nil, nil, nil
	return s
}

// wantStanding reads "PARTIALLY_PAID, active, 350 left, due May 10".
func (s *story) wantStanding(want string) *story {
	s.t.Helper()
	o := s.o
	got := fmt.Sprintf("%s, %s, %s left, due %s", o.Status, o.Schedule.State, s.amount(o.Remaining()), s.day(o.CurrentDue))
	return s.same("standing", strings.Replace(got, ", ,", ",", 1), want)
}

// wantInvoices reads "60 paid, 10 to_pay".
func (s *story) wantInvoices(want string) *story {
	s.t.Helper()
	var got []string
	for _, inv := range s.o.Invoices {
		got = append(got, s.amount(inv.Total)+" "+string(inv.Status()))
	}
	return s.same("invoices", strings.Join(got, ", "), want)
}

// wantLines reads "recurring 10, one_time 50" for the nth invoice, from 1.
func (s *story) wantLines(n int, want string) *story {
	s.t.Helper()
	var got []string
	for _, l := range s.o.Invoices[n-1].Lines {
		got = append(got, string(l.Kind)+" "+s.amount(l.Amount))
	}
	return s.same("lines", strings.Join(got, ", "), want)
}

func (s *story) preview(terms *StartTerms, limit int) []Due {
	s.t.Helper()
	dues, err := s.load(true).Preview(s.env, terms, limit)
	s.must(err)
	return dues
}

func (s *story) wantPreview(limit int, want string) *story {
	s.t.Helper()
	var record []entry
	for _, due := range s.preview(nil, limit) {
		record = append(record, entry{due.At, s.amount(due.Amount)})
	}
	return s.same("preview", s.tell(&record, nil), want)
}

func (s *story) wantConcern(want Concern) *story {
	s.t.Helper()
	return s.same("concern", string(s.o.Concern()), string(want))
}

func (s *story) wantDate(what string, got calendar.Date, want string) *story {
	s.t.Helper()
	return s.same(what, s.day(got), want)
}

func (s *story) wantAmount(what string, got money.Amount, want string) *story {
	s.t.Helper()
	return s.same(what, s.amount(got), want)
}

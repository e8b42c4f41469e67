package billing

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"duebook/internal/money"
)

// A failure prints the seed that repeats it, and the shortest story that shows it.

// checkBooks holds what must be true after any step, beyond the audit of each turn.
func (s *story) checkBooks() {
	s.t.Helper()
	o := s.o
	var taken, returned money.Amount
	for _, r := range s.bank.records {
		p := o.ByReference(r.Reference, r.ProcessorID)
		switch {
		case p == nil || p.Amount != r.Amount || (!p.Unresolved() && p.Arrived() != (r.Verdict == Succeeded)):
			s.t.Fatalf("the processor has %+v, and the order has %+v", r, p)
		case r.Verdict == Succeeded && r.Refund:
			returned += r.Amount
		case r.Verdict == Succeeded:
			taken += r.Amount
		}
	}
	unresolved := slices.DeleteFunc(slices.Clone(o.Payments), func(p *Payment) bool { return p.Refund || !p.Unresolved() })
	switch {
	case returned > taken:
		s.t.Fatalf("refunded %d of %d", returned, taken)
	case len(unresolved) > 1:
		s.t.Fatalf("%d unresolved charges", len(unresolved))
	case o.HasTotal() && (o.Books.Paid+o.Books.WrittenOff > o.Total || o.Books.Credit > 0):
		s.t.Fatalf("a total of %d has collected %+v", o.Total, o.Books)
	case o.NextActionAt.IsZero() && o.Schedule.billing() && !o.Next.At.IsZero() && !o.Next.Waiting && o.Concern() == "":
		s.t.Fatalf("%+v is due, and nothing will wake the order", o.Next)
	}
}

func TestAnyStoryKeepsItsBooks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := anyStory(t)
		s.do(anyOrder(t, s))
		for _, p := range anySteps(t) {
			p.play(s)
			s.checkBooks()
		}
	})
}

func TestPlansPaymentsAndWriteOffsAddUpToItsTotal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := anyStory(t)
		s.do(start(anySchedule(t, s, true)))
		for _, p := range anySteps(t) {
			p.play(s)
		}
		s.script().advance(s.env.Now.Add(40 * aDay))
		if left := s.o.Remaining(); left > 0 && s.o.Attempt() == nil {
			s.do(s.cash(string(decimal(left)), ""))
		} else if left > 0 {
			s.do(s.byCard(string(decimal(max(left, s.env.Minimum))), ""))
		}
		var sum money.Amount
		for _, p := range s.o.Payments {
			switch {
			case !p.Arrived():
			case !p.Refund:
				sum += p.Amount - p.Reversed
			case p.Intent.CollectAgain:
				sum -= p.Amount
			}
		}
		for _, inv := range s.o.Invoices {
			sum += inv.WrittenOff
		}
		if sum != s.o.Total || s.o.Schedule.State != Completed || s.o.Owed() != 0 {
			t.Fatalf("collected %d of %d; the plan is %s and asks for %d", sum, s.o.Total, s.o.Schedule.State, s.o.Owed())
		}
	})
}

// wantBilledAs lets the previewed payments happen, and compares them with the processor's record.
func (s *story) wantBilledAs(dues []Due, limit int) {
	s.t.Helper()
	var previewed []entry
	end := s.env.Now
	for _, due := range dues {
		if end = due.At; due.Amount > 0 {
			previewed = append(previewed, entry{due.At, s.amount(due.Amount)})
		}
	}
	if len(dues) < limit {
		end = end.AddDate(0, 3, 0) // nothing more may come
	}
	billed := s.advance(end).tell(&s.charges, func(text string) bool { return !strings.HasPrefix(text, "refund") })
	s.same("charges", billed, s.tell(&previewed, nil))
}

func TestPreviewEqualsWhatIsBilled(t *testing.T) {
	const limit = 8
	t.Run("for a pay schedule", rapid.MakeCheck(func(t *rapid.T) {
		s := anyStory(t)
		terms := anySchedule(t, s, rapid.Bool().Draw(t, "plan"))
		dues := s.preview(&terms, limit)
		s.do(start(terms)).wantBilledAs(dues, limit)
	}))
	t.Run("for phases, coupons and trials", rapid.MakeCheck(func(t *rapid.T) {
		s := anyStory(t)
		dues := s.do(subscribe(anySubscription(t, s.env.Now))).preview(nil, limit)
		s.do(acceptQuote).wantBilledAs(dues, limit)
	}))
	t.Run("after anything", rapid.MakeCheck(func(t *rapid.T) {
		s := anyStory(t)
		s.do(anyOrder(t, s))
		for _, p := range anySteps(t) {
			p.play(s)
		}
		s.script().advance(s.env.Now.Add(6 * aDay)).forget()
		o, dues := s.load(true), s.preview(nil, limit)
		unpaid := o.hasInvoice(func(i *Invoice) bool { return i.Open() && (i.ByHand || i.Quiet || i.Returns > 0) })
		automatic := o.Schedule.billing() && o.Autopay() && o.Method.Blocked == "" && o.Method.RecentDeclines < MaxDeclines && !o.Terms.DraftInvoices
		if automatic && !unpaid && !o.hasPayment((*Payment).Unresolved) {
			s.wantBilledAs(dues, limit)
		}
	}))
}

func TestExtraTurnsChangeNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		quiet := anyStory(t)
		begin := anyOrder(t, quiet)
		busy := *quiet
		busy.fulfilled, busy.restless = map[string]int{}, time.Duration(upTo(t, "gap", 90))*time.Hour+17*time.Hour+time.Minute
		steps := anySteps(t)
		for _, s := range []*story{quiet, &busy} {
			s.forget().do(begin)
			for _, p := range steps {
				p.play(s)
			}
		}
		busy.wantCharges(quiet.tell(&quiet.charges, nil)).wantNotices(quiet.tell(&quiet.notices, nil))
		busy.same("books", fmt.Sprint(busy.o.Books, busy.o.Status, busy.o.Owed()), fmt.Sprint(quiet.o.Books, quiet.o.Status, quiet.o.Owed()))
	})
}

package billing

import (
	"fmt"
	"slices"
	"time"
)

// answer is what the story's processor does with the next charge or refund.
type answer string

const (
	approve       answer = ""
	decline       answer = "declined"
	stolen        answer = "stolen"
	authenticate  answer = "needs payer"
	pending       answer = "pending"        // succeeds five days later
	pendingReturn answer = "pending return" // fails five days later
	lostReply     answer = "lost reply"     // charges, then times out
	lostRequest   answer = "lost request"   // times out with no effect
	unavailable   answer = "unavailable"
)

// bank is the processor of a story.
type bank struct {
	script  []answer
	always  answer // once the script has run out
	records []*bankRecord
}

type bankRecord struct {
	Report
	automatic bool
	then      Verdict
}

func (s *story) script(answers ...answer) *story {
	s.bank.script = answers
	return s
}

func (s *story) always(a answer) *story {
	s.bank.always = a
	return s
}

func (b *bank) declines(token string, now time.Time) (n int) {
	for _, r := range b.records {
		if r.automatic && r.Verdict == Declined && r.Method.Token == token && now.Sub(r.CreatedAt) < DeclineWindow {
			n++
		}
	}
	return n
}

func (s *story) answer(call Call) Report {
	b, p := &s.bank, call.Payment
	i := slices.IndexFunc(b.records, func(r *bankRecord) bool { return r.Reference == p.Reference })
	if i < 0 && call.Kind == CallSend {
		return s.receive(call)
	} else if i < 0 {
		return Report{Outcome: Outcome{Verdict: Absent}, Reference: p.Reference, Final: call.Final}
	}
	r := b.records[i]
	switch {
	case r.Verdict == Pending && s.env.Now.Sub(r.CreatedAt) >= 5*24*time.Hour:
		r.Verdict = r.then
	case r.Verdict == NeedsPayer && call.Kind == CallWithdraw:
		r.Verdict = Withdrawn
		s.charges = append(s.charges, entry{s.env.Now, "withdrawn"})
	}
	return r.Report
}

func (s *story) receive(call Call) Report {
	b, p := &s.bank, call.Payment
	a := b.always
	if len(b.script) > 0 {
		a, b.script = b.script[0], b.script[1:]
	}
	if p.Refund && a == authenticate {
		a = approve
	}
	switch a {
	case unavailable:
		return Report{Outcome: Outcome{Verdict: NotSent}, Reference: p.Reference}
	case lostRequest:
		return Report{Outcome: Outcome{Verdict: Unknown}, Reference: p.Reference}
	}
	text := s.amount(p.Amount)
	if p.Refund {
		text = "refund " + text
	}
	if a != approve {
		text += " " + string(a)
	}
	s.charges = append(s.charges, entry{s.env.Now, text})

	r := &bankRecord{automatic: p.Source == FromAutopay, Report: Report{
		Outcome:   Outcome{Verdict: Succeeded, ProcessorID: fmt.Sprintf("ch_%d", len(b.records)+1)},
		Reference: p.Reference, PaymentID: p.ID, Refund: p.Refund, ChargeID: call.ChargeID,
		Amount: p.Amount, Method: p.Method, CreatedAt: s.env.Now,
	}}
	b.records = append(b.records, r)
	switch a {
	case decline, stolen:
		r.Verdict, r.Reason, r.Hard = Declined, string(a), a == stolen
	case authenticate:
		r.Verdict = NeedsPayer
	case pending:
		r.Verdict, r.then = Pending, Succeeded
	case pendingReturn:
		r.Verdict, r.then = Pending, Declined
	case lostReply:
		return Report{Outcome: Outcome{Verdict: Unknown}, Reference: p.Reference}
	}
	return r.Report
}

// news is a webhook about the processor's nth record, from 1, once change has been made to it.
func (s *story) news(n int, change func(*Outcome)) *story {
	s.t.Helper()
	r := s.bank.records[n-1]
	change(&r.Outcome)
	s.settle(r.Report, true)
	return s
}

func becomes(v Verdict) func(*Outcome)   { return func(o *Outcome) { o.Verdict = v } }
func reversed(r Reversal) func(*Outcome) { return func(o *Outcome) { o.Reversal = r } }

// backup returns a function that puts the order back as it is now. The processor remembers.
func (s *story) backup() (restore func()) {
	document, o := s.document, s.o
	return func() { s.document, s.o, s.fulfilled = document, o, map[string]int{} }
}

// reconcile settles all of the processor's records in one turn.
func (s *story) reconcile() *story {
	s.t.Helper()
	return s.do(func(t *Turn) error {
		for _, r := range s.bank.records {
			t.Settle(r.Report)
		}
		return nil
	})
}

package service

import (
	"context"
	"crypto/sha256"
	"fmt"
	"iter"
	"slices"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/imports"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/sheets"
	"duebook/internal/store"
)

const (
	// The rows that share a commit double from the first number to the second: a
	// small file holds the writer briefly, and a large one rewrites each page of an
	// index less often. A missed period, which opens an invoice, counts as a row.
	firstImportBatch, maxImportBatch = 100, 2000
	// maxMissed periods are more likely a mistyped year than a debt.
	maxMissed = 500
)

// importRow is a line of a file with what it comes to: problems, a skip or an order.
type importRow struct {
	sheets.Line
	skip   *imports.Skip
	change store.Change
}

// digest stands for a text of any length in the maps that grow with a file.
type digest [16]byte

func digestOf(parts ...string) digest {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return digest(sum[:])
}

// loosely is a text as people compare it.
func loosely(s string) string { return strings.ToLower(strings.Join(strings.Fields(s), " ")) }

// planDigest is what a row with no order id is matched on.
func planDigest(email, description string, currency money.Currency, total money.Amount) digest {
	if total == 0 {
		currency = ""
	}
	return digestOf(email, loosely(description), currency.Decimal(total), string(currency))
}

// importPass goes through a file once, a batch at a time. It asks the database
// about each address once, so that time grows in step with rows even if they all share one.
type importPass struct {
	*Service
	actor   merchant.Actor
	reading *sheets.Reading
	asked   map[digest]bool
	plans   map[digest]string // the ids of orders that exist
	// These give the first row with each id and each plan.
	idRows, planRows, unnamedRows map[digest]int32
}

func (s *Service) newImportPass(actor merchant.Actor, reading *sheets.Reading) *importPass {
	return &importPass{
		Service: s, actor: actor, reading: reading, asked: map[digest]bool{}, plans: map[digest]string{},
		idRows: map[digest]int32{}, planRows: map[digest]int32{}, unnamedRows: map[digest]int32{},
	}
}

// each works out the rows after one, and hands them over in batches. It writes nothing.
func (p *importPass) each(ctx context.Context, afterRow int, take func(*World, []importRow) error) error {
	next, stop := iter.Pull(p.reading.Lines(afterRow))
	defer stop()
	for size := firstImportBatch; ; size = min(2*size, maxImportBatch) {
		w, err := p.World(ctx, p.actor)
		if err != nil {
			return err
		}
		rows, today := make([]importRow, 0, size), calendar.DateOf(w.Now, w.Merchant.Zone)
		for weight := 0; weight < size; weight++ {
			line, more := next()
			if !more {
				break
			}
			missed := missedPeriods(&line, today)
			if missed > maxMissed {
				p.reading.Fail(&line, sheets.NextDue, fmt.Sprintf("More than %d payments would be overdue since this date. Check the year.", maxMissed))
			} else {
				weight += missed
			}
			rows = append(rows, importRow{Line: line})
		}
		if len(rows) == 0 {
			return nil
		}
		if err := p.resolve(ctx, w, rows); err != nil {
			return err
		}
		if err := take(w, rows); err != nil {
			return err
		}
	}
}

// missedPeriods is about how many invoices a line would open at once.
func missedPeriods(l *sheets.Line, today calendar.Date) int {
	if l.NextDue == "" || l.NextDue > today || l.Frequency == "" {
		return 0
	}
	frequency, _ := billing.ParseFrequency(l.Frequency) // the reader gives only real ones
	missed := today.DaysSince(l.NextDue)/frequency.Every.MinDays() + 1
	if l.Total > 0 && l.Instalment > 0 {
		missed = min(missed, int(max(0, l.Total-l.Paid)/l.Instalment)+1)
	}
	return missed
}

func (p *importPass) resolve(ctx context.Context, w *World, rows []importRow) error {
	var orderIDs, emails, tokens []string
	for i := range rows {
		r := &rows[i]
		if email := r.Customer.Email; r.OrderID != "" {
			orderIDs = append(orderIDs, r.OrderID)
		} else if email != "" && !p.asked[digestOf(email)] {
			emails, p.asked[digestOf(email)] = append(emails, email), true
		}
		if r.Token != "" {
			tokens = append(tokens, r.Token)
		}
	}
	taken, err := p.store.TakenOrderIDs(ctx, w.Merchant.ID, orderIDs)
	if err != nil {
		return err
	}
	slices.Sort(taken)
	err = p.store.EachOrderOf(ctx, w.Merchant.ID, emails, func(email string, o store.OrderOutline) {
		if p.plans[planDigest(email, o.Description, o.Currency, o.Total)] = o.ID; o.Name != "" {
			p.plans[planDigest(email, o.Name, o.Currency, o.Total)] = o.ID
		}
	})
	if err != nil {
		return err
	}
	methods, err := p.store.MethodsByToken(ctx, w.Merchant.ID, tokens)
	if err != nil {
		return err
	}
	turns := &work{World: w}
	for i := range rows {
		r := &rows[i]
		if p.match(r, taken); r.skip != nil {
			continue
		}
		if p.check(w, r, methods[r.Token]); len(r.Problems) > 0 {
			continue
		}
		if err := p.takeOver(turns, r, methods[r.Token]); err != nil {
			return err
		}
	}
	return nil
}

// match skips a row whose order exists, and refuses one that repeats an earlier row.
func (p *importPass) match(r *importRow, takenIDs []string) {
	plan, sound := planDigest(r.Customer.Email, r.Description, r.Currency, r.Total), len(r.Problems) == 0
	_, taken := slices.BinarySearch(takenIDs, r.OrderID)
	switch {
	case r.Passed != "":
		r.skip = &imports.Skip{Row: r.Row, Message: r.Passed}
	case sound && taken:
		r.skip = &imports.Skip{Row: r.Row, OrderID: r.OrderID, Message: "Order " + r.OrderID + " exists already."}
	case sound && r.OrderID == "" && p.plans[plan] != "":
		r.skip = &imports.Skip{Row: r.Row, OrderID: p.plans[plan], Message: "Order " + p.plans[plan] + " has the same email, description and total."}
	}
	if r.skip != nil {
		return
	}
	// first notes this row under a key, and returns any earlier one.
	first := func(rows map[digest]int32, key digest) int32 {
		earlier := rows[key]
		if earlier == 0 {
			rows[key] = int32(r.Row)
		}
		return earlier
	}
	if r.OrderID != "" {
		if earlier := first(p.idRows, digestOf(r.OrderID)); earlier > 0 {
			p.reading.Fail(&r.Line, sheets.OrderID, fmt.Sprintf("Row %d has the same order id.", earlier))
			return
		}
	}
	if !sound {
		return
	}
	earlier := first(p.planRows, plan)
	if r.OrderID != "" {
		earlier = p.unnamedRows[plan]
	} else {
		first(p.unnamedRows, plan)
	}
	if earlier > 0 {
		p.reading.Fail(&r.Line, sheets.Email, fmt.Sprintf(
			"Row %d has the same email, description and total. Remove one or, if they are two plans, give each an order id.", earlier))
	}
}

// check finds what the file alone cannot show to be wrong.
func (p *importPass) check(w *World, r *importRow, method *billing.Method) {
	fail := func(f sheets.Field, err error) {
		if err != nil {
			p.reading.Fail(&r.Line, f, fault.From(err).Message)
		}
	}
	if r.OrderID != "" {
		fail(sheets.OrderID, billing.CheckID(r.OrderID, MaxOrderID))
	}
	if r.Customer.Phone != "" {
		var err error
		r.Customer.Phone, err = parsePhone(w.Merchant, r.Customer.Phone)
		fail(sheets.Phone, err)
	}
	if r.Total > 0 && r.Paid > r.Total {
		p.reading.Fail(&r.Line, sheets.PaidSoFar, "Must not be more than the total, "+r.Currency.Format(r.Total)+".")
	}
	switch {
	case r.Token == "":
	case method == nil:
		p.reading.Fail(&r.Line, sheets.Token,
			"This business has no such token. Use one that Duebook gave for a saved card or bank account, or leave it empty and invite the payer afterwards.")
	case method.Blocked != "":
		p.reading.Fail(&r.Line, sheets.Token, method.Label()+" was declined for good. Leave the token empty and invite the payer afterwards.")
	}
}

// takeOver makes the row's order. Its customer has no id yet.
func (p *importPass) takeOver(w *work, r *importRow, method *billing.Method) error {
	decimal := func(a money.Amount) billing.Optional[billing.Decimal] {
		return billing.Optional[billing.Decimal]{Value: billing.Decimal(r.Currency.Decimal(a)), Given: a > 0}
	}
	o := w.newOrder(r.OrderID)
	o.Currency, o.Customers, w.changes = r.Currency, []billing.Customer{r.Customer}, w.changes[:0]
	err := w.turn(o, true, func(t *billing.Turn) error {
		err := t.Edit(billing.Edit{Description: billing.Some(r.Description), Amount: decimal(r.Total), Schedule: billing.Some(&billing.ScheduleEdit{
			RecurringAmount: decimal(r.Instalment), Frequency: billing.Some(r.Frequency),
			Autopay: billing.Some(method != nil), Method: billing.Some(method),
		})})
		if err != nil {
			return err
		}
		return t.TakeOver(r.NextDue, r.Paid)
	})
	switch {
	case fault.Is(err, fault.Internal):
		return err
	case err != nil: // a rule that the checks above do not know of
		p.reading.Fail(&r.Line, sheets.Instalment, err.Error())
		return nil
	case w.sends():
		return fmt.Errorf("row %d of an import asked for a charge", r.Row)
	}
	r.change = w.changes[0]
	return nil
}

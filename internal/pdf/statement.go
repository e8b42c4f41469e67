package pdf

import (
	"maps"
	"slices"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/money"
)

// Statement lists all that has been billed and paid on the orders, which come with their history.
func Statement(from Issuer, to []billing.Customer, orders []*billing.Order) (File, error) {
	s := newSheet(from)
	s.head("Statement", "For", to, fact{"Date", s.date(s.today())})

	owed, late := map[money.Currency]money.Amount{}, map[money.Currency]money.Amount{}
	for _, o := range orders {
		owed[o.Currency] += o.Remaining()
		late[o.Currency] += o.PastDue()
	}
	if sum := amounts(owed); sum == "" {
		s.text("Nothing is owed", leadStyle)
	} else {
		s.text(sum+" left to pay", leadStyle)
	}
	if sum := amounts(late); sum != "" {
		s.text("Of this, "+sum+" is past due.", bodyStyle)
	}
	for _, o := range orders {
		s.account(o)
	}
	return s.finish("Statement " + string(s.today()))
}

// amounts names each currency's sum, as they cannot be added together.
func amounts(sums map[money.Currency]money.Amount) string {
	var parts []string
	for _, c := range slices.Sorted(maps.Keys(sums)) {
		if sums[c] != 0 {
			parts = append(parts, c.Format(sums[c]))
		}
	}
	return strings.Join(parts, " and ")
}

func (s *sheet) account(o *billing.Order) {
	s.need(150)
	s.heading(o.Title())
	s.text(o.Type().Label()+" · Order "+o.ID, mutedStyle)
	rows := table{labels: []string{"Date", "Description", "Billed", "Paid", "Balance"}, wide: 1}
	for _, m := range o.Statement() {
		rows.add(cell{text: s.date(o.Date(m.At))}, cell{m.What, m.Note},
			cell{text: nonZero(o, m.Billed)}, cell{text: nonZero(o, m.Paid)}, cell{text: o.Currency.Format(m.Balance)})
	}
	if len(rows.rows) == 0 {
		s.text("Nothing has been billed.", bodyStyle)
		return
	}
	s.table(rows)
	s.totals(fact{"Credit in your favour", nonZero(o, o.Books.Credit)}, fact{"Past due", nonZero(o, o.PastDue())},
		fact{"Balance", o.Currency.Format(o.Remaining())})
}
